// A loop that takes many iterations needs a measure.

cqsl::chpgcl! {
    #[no_infer]
    total program count(n: int) {
        i := 0;
        while i < n invariant 1 { i := i + 1; }
    }
}

fn main() {}
