// The invariant of a `for` names no variable that another thread writes.
cqsl::chpgcl! {
    program p() ensures 1 {
        thread {
            for i in 0..2 invariant [x == 0] { y := x; }
        } || { x := 1; }
    }
}

fn main() {}
