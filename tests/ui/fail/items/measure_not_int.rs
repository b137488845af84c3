// A measure that is not an integer can fall for ever.
cqsl::chpgcl! {
    fn chase(n: int) -> int decreases 1 / n { if n <= 0 { 0 } else { chase(n + 1) + 1 } }
}

fn main() {}
