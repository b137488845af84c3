// An empty range aborts.
cqsl::chpgcl! {
    program pick(n: int) where n >= 0 ensures 1 { x := any(0..n); }
}

fn main() {}
