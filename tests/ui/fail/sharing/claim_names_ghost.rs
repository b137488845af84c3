// A claim is about the program that runs.
cqsl::chpgcl! {
    program p() ensures [g == 1] { ghost g := 1; }
    program q() -> g ensures 1 { ghost g := 1; }
    program r() requires 0 { ghost g := 1; }
    theorem t on r ensures [g == 1] by r;
}

fn main() {}
