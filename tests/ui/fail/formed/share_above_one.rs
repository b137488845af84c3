// The invariant of a `share` is at most 1.
cqsl::chpgcl! {
    program p() requires 1 { share 2 { skip; } }
}

fn main() {}
