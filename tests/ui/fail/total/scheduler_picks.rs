// The scheduler is no coin.

cqsl::chpgcl! {
    total program pick() {
        x := 0;
        while x == 0 invariant 1 {
            either { x := 1; } or { x := any(0..2); }
        }
    }
}

fn main() {}
