// No thread writes a variable of another's code.
cqsl::chpgcl! {
    program race() ensures 1 {
        { x := 1; } || { y := x; }
    }
}

fn main() {}
