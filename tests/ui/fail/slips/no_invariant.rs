cqsl::chpgcl! {
    #[no_infer]
    program countdown(n: int) ensures [n <= 0] {
        while n > 0 { n := n - 1; }
    }
}

fn main() {}
