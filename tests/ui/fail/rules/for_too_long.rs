// Unrolling has a limit.
cqsl::chpgcl! {
    program count() ensures 1 { for i in 0..1000000000 { skip; } }
}

fn main() {}
