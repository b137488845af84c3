// The bound is above the coin's probability.
cqsl::chpgcl! {
    program coin() requires 2/3 ensures [x == 1] {
        { x := 1; } [1/2] { x := 0; }
    }
}

fn main() {}
