// The body of a `star` is 0 or 1.
cqsl::chpgcl! {
    pred weighted(a: int, n: int) { star i in 0..n { 1/2 * [a + i |-> 0] } }
}

fn main() {}
