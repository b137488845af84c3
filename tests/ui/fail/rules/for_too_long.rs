// Unrolling has a limit.
cqsl::chpgcl! {
    #[no_infer]
    program count() ensures 1 { for i in 0..1000000000 { skip; } }
}

fn main() {}
