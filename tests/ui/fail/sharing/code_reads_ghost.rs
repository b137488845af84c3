// Ghost variables do not exist when the program runs.
cqsl::chpgcl! {
    program p() ensures 1 {
        ghost g := 1;
        x := g;
    }
}

fn main() {}
