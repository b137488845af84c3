// The weight of a `star` does not depend on its index.
cqsl::chpgcl! {
    pred weighted(a: int, n: int) { star i in 0..n { if i == 0 { 1/2 } else { 1/3 } * [a + i |-> 0] } }
}

fn main() {}
