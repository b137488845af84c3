// The invariant of an `await` names no variable that another thread writes.
cqsl::chpgcl! {
    program p() ensures 1 {
        thread {
            await x == 1 invariant [x == 0];
        } || { x := 1; }
    }
}

fn main() {}
