// A walk that drifts upwards needs a ceiling.

cqsl::chpgcl! {
    #[no_infer]
    total program walk(x: int, n: int) {
        while 0 < x && x < n invariant 1 decreases x {
            { x := x - 1; } [1/3] { x := x + 1; }
        }
    }
}

fn main() {}
