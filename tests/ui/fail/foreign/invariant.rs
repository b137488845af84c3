// A loop's invariant names no variable that another thread writes.
cqsl::chpgcl! {
    program p() ensures 1 {
        thread {
            while x == 0 invariant [x == 0] { skip; }
        } || { x := 1; }
    }
}

fn main() {}
