// Neither clause is a probability.

cqsl::chpgcl! {
    program tally() ensures tries { tries := 1; }
    program wait(p: prob) where p > 0 requires 1 / p { skip; }
}

fn main() {}
