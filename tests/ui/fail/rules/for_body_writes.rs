// The body of a `for` writes neither the index nor a variable of the bounds.
cqsl::chpgcl! {
    program skips(n: int) { for i in 0..n { i := i + 1; } }
    program grows(n: int) { for i in 0..n { n := n + 1; } }
}

fn main() {}
