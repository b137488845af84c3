// A theorem that uses itself needs `decreases`.
cqsl::chpgcl! {
    program crash() requires 0 { abort; }

    theorem safe on crash ensures 1 by safe;
}

fn main() {}
