// A chance that the loop changes has no floor.

cqsl::chpgcl! {
    total program fade() {
        done := 0;
        n := 2;
        while done == 0 invariant [n >= 2] {
            { done := 1; } [1 / (n * n)] { n := n + 1; }
        }
    }
}

fn main() {}
