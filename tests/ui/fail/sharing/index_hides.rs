// An index is a variable of its own.
cqsl::chpgcl! {
    program p(i: int) {
        thread i in 0..2 { skip; }
        thread j in 0..2 { thread j in 0..2 { skip; } }
    }
}

fn main() {}
