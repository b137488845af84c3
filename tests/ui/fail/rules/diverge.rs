// A run that never ends counts 1, and no more.
cqsl::chpgcl! {
    program stall() requires 3/4 ensures 0 { { diverge; } [1/2] { skip; } }
}

fn main() {}
