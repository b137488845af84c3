// A run that aborts counts 0.
cqsl::chpgcl! {
    program crash() requires 1/100 ensures 1 { abort; }
}

fn main() {}
