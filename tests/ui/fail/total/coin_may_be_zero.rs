// A `prob` may be 0.

cqsl::chpgcl! {
    total program retry(p: prob) {
        done := 0;
        while done == 0 invariant 1 {
            { done := 1; } [p] { skip; }
        }
    }
}

fn main() {}
