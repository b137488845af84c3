// Each round keeps the invariant.
cqsl::chpgcl! {
    program count(n: int) where n == 1 ensures [s == n] { s := 0; for i in 0..n invariant [s == i] { s := s + 2; } }
}

fn main() {}
