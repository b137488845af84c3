// A recursive `fn` needs `decreases`.
cqsl::chpgcl! {
    fn sum(n: int) -> int { if n <= 0 { 0 } else { n + sum(n - 1) } }
}

fn main() {}
