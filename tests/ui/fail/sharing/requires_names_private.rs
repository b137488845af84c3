// A private variable does not exist before the fork.
cqsl::chpgcl! {
    program p() ensures 1 {
        thread i in 0..2 requires [x == 0] { x := 1; }
    }
}

fn main() {}
