// `zero` proves only a bound of 0.
cqsl::chpgcl! {
    program crash() requires 0 { abort; }

    theorem safe on crash requires 1/2 by zero;
}

fn main() {}
