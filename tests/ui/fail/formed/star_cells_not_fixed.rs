// Each cell of a `star` lies at `base + c * i`.
cqsl::chpgcl! {
    pred squares(a: int, n: int) { star i in 0..n { [a + i * i |-> 0] } }
}

fn main() {}
