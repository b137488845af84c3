// A condition becomes a number only in `[ ]`.
cqsl::chpgcl! {
    program bare() ensures x == 1 { x := 1; }
}

fn main() {}
