// An inner `share` names no variable that another thread writes.
cqsl::chpgcl! {
    program p() ensures 1 {
        thread {
            share [x == 0] { y := x; }
        } || { x := 1; }
    }
}

fn main() {}
