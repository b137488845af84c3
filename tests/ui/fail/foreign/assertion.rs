// An assertion names no variable that another thread writes.
cqsl::chpgcl! {
    program p() ensures 1 {
        thread {
            y := x; assert [x == 0];
        } || { x := 1; }
    }
}

fn main() {}
