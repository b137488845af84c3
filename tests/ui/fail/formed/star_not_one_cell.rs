// The body of a `star` describes the one cell `base + i`.
cqsl::chpgcl! {
    pred spaced(a: int, n: int) { star i in 0..n { [a + 2 * i |-> 0] } }
}

fn main() {}
