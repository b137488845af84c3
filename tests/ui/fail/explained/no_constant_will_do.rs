// Each constant above 0 fails for some `n`, so none is offered.
cqsl::chpgcl! {
    program rare(n: int) where n >= 1 requires 1/2 ensures [x == 1] {
        { x := 1; } [1 / n] { x := 0; }
    }
}

fn main() {}
