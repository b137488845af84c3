// With no inference, every loop of a program with a claim needs an invariant.
cqsl::chpgcl! {
    #[no_infer]
    program down(n: int) ensures [n <= 0] {
        while n > 0 { n := n - 1; }
    }
}

fn main() {}
