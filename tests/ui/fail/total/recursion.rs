// Recursion needs a measure.

cqsl::chpgcl! {
    total program down(n: int) { if n > 0 { down(n - 1); } }
}

fn main() {}
