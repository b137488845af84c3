// A measure names no variable that another thread writes.
cqsl::chpgcl! {
    program p() ensures 1 {
        thread {
            while x > 0 invariant 1 decreases x { skip; }
        } || { x := 1; }
    }
}

fn main() {}
