// Whose `x` would it be?
cqsl::chpgcl! {
    program p() ensures 1 {
        share [all i { x <= sum i { x } }] { thread i in 0..2 { x := 1; } }
    }
}

fn main() {}
