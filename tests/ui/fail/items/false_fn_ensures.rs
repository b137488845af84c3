// A square may be 0.
cqsl::chpgcl! {
    fn square(n: int) -> int ensures result > 0 { n * n }
}

fn main() {}
