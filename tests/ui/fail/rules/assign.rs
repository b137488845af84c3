// The value assigned is not the one claimed.
cqsl::chpgcl! {
    program next(n: int) requires 1 ensures [x == n] { x := n + 1; }
}

fn main() {}
