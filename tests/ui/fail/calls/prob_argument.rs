// An argument for a `prob` lies in 0..=1.
cqsl::chpgcl! {
    program flip(p: prob) -> r requires p ensures [r == 1] { { r := 1; } [p] { r := 0; } }
    program caller(n: int) where n == 2 ensures [x == 1] { x := flip(n); }
}

fn main() {}
