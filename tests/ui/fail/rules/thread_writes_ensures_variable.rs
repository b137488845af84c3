// No thread writes a variable of another's `ensures`.
cqsl::chpgcl! {
    program race(x: int) requires [x == 0] ensures [x == 0] {
        thread { x := 1; }
        || thread requires [x == 0] ensures [x == 0] { skip; }
    }
}

fn main() {}
