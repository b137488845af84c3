// A bound above 1 would feed itself through the recursion.
cqsl::chpgcl! {
    program forever() requires 2 { forever(); }
    program fails() requires 1 { { forever(); } [1/2] { abort; } }
}

fn main() {}
