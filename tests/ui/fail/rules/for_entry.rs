// The invariant holds before the first round.
cqsl::chpgcl! {
    program count(n: int) where n == 5 ensures [s == n] { s := 1; for i in 0..n invariant [s == i] { s := s + 1; } }
}

fn main() {}
