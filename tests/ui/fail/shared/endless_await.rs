// Under a weight, the body of an `await` must end.
cqsl::chpgcl! {
    program p() requires 1/2 {
        share 1/2 { await true { { diverge; } [1/2] { abort; } } }
    }
}

fn main() {}
