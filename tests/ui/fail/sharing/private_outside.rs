// Whose `x` would it be?
cqsl::chpgcl! {
    program claim() ensures [x == 1] { thread i in 0..2 { x := 1; } }
    program invariant_of_share() ensures 1 { share [x == 1] { thread i in 0..2 { x := 1; } } }
    program ghost_code() ensures 1 { thread i in 0..2 { x := 1; } ghost g := x; }
    program p() ensures 1 { thread i in 0..2 { x := 1; } }
    theorem t on p ensures [x == 1] by p;
}

fn main() {}
