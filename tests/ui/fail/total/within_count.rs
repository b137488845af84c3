// The number of iterations is a constant, and at least 1.

cqsl::chpgcl! {
    program variable(k: int) requires 1 { while k > 0 invariant 1 within k { skip; } }
    program zero(k: int) requires 1 { while k > 0 invariant 1 within 0 { skip; } }
}

fn main() {}
