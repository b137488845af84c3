// The induction has no base.
cqsl::chpgcl! {
    program crash() requires 0 { abort; }

    theorem safe on crash for (n: int) ensures 1 decreases n by safe(n = n - 1);
}

fn main() {}
