// The walk drifts upwards, and its ceiling with it.

cqsl::chpgcl! {
    total program away(x: int) {
        while x > 0 invariant 1 decreases x up_to x + 1 {
            { x := x - 1; } [1/3] { x := x + 1; }
        }
    }
}

fn main() {}
