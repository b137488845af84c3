// Only an item's own body may use it.
cqsl::chpgcl! {
    fn even(n: int) -> bool decreases n { if n <= 0 { true } else { odd(n - 1) } }
    fn odd(n: int) -> bool decreases n { if n <= 0 { false } else { even(n - 1) } }
}

fn main() {}
