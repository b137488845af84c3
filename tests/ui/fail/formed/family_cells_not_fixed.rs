// Each member's cell lies at `base + c * i`.
cqsl::chpgcl! {
    program p(a: int, n: int) requires 0 {
        thread i in 0..n requires [a + i * i |-> _] { skip; }
    }
}

fn main() {}
