// This definition would make everything provable.
cqsl::chpgcl! {
    fn more(n: int) -> int decreases n { if n <= 0 { 0 } else { more(n) + 1 } }
}

fn main() {}
