// The theorem assumes itself.
cqsl::chpgcl! {
    program crash() requires 0 { abort; }

    theorem safe on crash for (n: int) where n >= 0 ensures 1 decreases n by safe(n = n);
}

fn main() {}
