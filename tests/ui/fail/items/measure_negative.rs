// The measure falls for ever.
cqsl::chpgcl! {
    fn fall(n: int) -> int decreases n { fall(n - 1) + 1 }
}

fn main() {}
