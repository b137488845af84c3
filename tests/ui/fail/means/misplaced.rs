// The `mean` belongs to the invariant.

cqsl::chpgcl! {
    program down(n: int) mean n <= 0 {
        while n > 0 invariant 1 decreases n mean 0 { n := n - 1; }
    }
}

fn main() {}
