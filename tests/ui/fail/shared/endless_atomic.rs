// Under a weight, an atomic region must end.
cqsl::chpgcl! {
    program p() requires 1/2 {
        share 1/2 { atomic { { diverge; } [1/2] { abort; } } }
    }
}

fn main() {}
