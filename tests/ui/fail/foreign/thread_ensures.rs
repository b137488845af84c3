// A thread's `ensures` names no variable that another thread writes.
cqsl::chpgcl! {
    program p() ensures 1 {
        thread ensures [x == 0] {
            skip;
        } || { x := 1; }
    }
}

fn main() {}
