// Nor can a loop that needs an invariant. That is said once, too.
cqsl::chpgcl! {
    program count(n: int) { while n > 0 { n := n - 1; } }
    #[no_infer]
    program first() ensures 1 { count(1); }
    #[no_infer]
    program second() ensures 1 { count(2); }
}

fn main() {}
