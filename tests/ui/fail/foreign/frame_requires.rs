// The `requires` of a framed block names no variable that another thread writes.
cqsl::chpgcl! {
    program p() ensures 1 {
        thread {
            frame 1 requires [x == 0] ensures 1 { y := x; }
        } || { x := 1; }
    }
}

fn main() {}
