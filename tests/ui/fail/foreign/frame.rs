// A frame names no variable that another thread writes.
cqsl::chpgcl! {
    program p() ensures 1 {
        thread {
            frame [x == 0] requires 1 ensures 1 { y := x; }
        } || { x := 1; }
    }
}

fn main() {}
