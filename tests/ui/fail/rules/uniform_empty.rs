// An empty range aborts.
cqsl::chpgcl! {
    program draw(n: int) where n >= 0 ensures [x >= 0] { x := uniform(1..=n); }
}

fn main() {}
