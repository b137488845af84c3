// No thread beside a `for` writes the index or a variable of the bounds.
cqsl::chpgcl! {
    program grows(n: int) { { for i in 0..n { skip; } } || { n := n + 1; } }
}

fn main() {}
