// Nothing keeps this walk below its ceiling.

cqsl::chpgcl! {
    total program walk(x: int) {
        while x > 0 invariant 1 decreases x up_to 10 {
            { x := x - 1; } [1/3] { x := x + 1; }
        }
    }
}

fn main() {}
