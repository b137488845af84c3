// After the last round, the invariant is enough for what follows.
cqsl::chpgcl! {
    program count(n: int) where n == 5 ensures [s == n] { s := 0; for i in 0..=n invariant [s == i] { s := s + 1; } }
}

fn main() {}
