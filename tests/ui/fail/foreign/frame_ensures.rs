// The `ensures` of a framed block names no variable that another thread writes.
cqsl::chpgcl! {
    program p() ensures 1 {
        thread {
            frame 1 requires 1 ensures [x == 0] { y := x; }
        } || { x := 1; }
    }
}

fn main() {}
