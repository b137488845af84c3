// An expectation is at most 1.
cqsl::chpgcl! {
    program inflate() requires 1 ensures 2 { { skip; } [1/2] { abort; } }
}

fn main() {}
