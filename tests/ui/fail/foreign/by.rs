// A `by` names no variable that another thread writes.
cqsl::chpgcl! {
    program f() for (v: int) requires [v == 0] { skip; }
    program p() ensures 1 {
        thread {
            y := x; f() by f(v = x);
        } || { x := 1; }
    }
}

fn main() {}
