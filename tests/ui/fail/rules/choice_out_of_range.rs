// A choice aborts unless its weight is a probability.
cqsl::chpgcl! {
    program skewed(x: int) requires 1 ensures 1 {
        { skip; } [x / 2] { skip; }
    }
}

fn main() {}
