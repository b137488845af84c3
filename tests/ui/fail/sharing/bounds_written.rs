// The number of members stays as it is.
cqsl::chpgcl! {
    program inside(n: int) {
        thread i in 0..n { n := 1; }
    }
    program beside(n: int) {
        { thread i in 0..n { skip; } } || { n := 1; }
    }
    program by_another_member(n: int) {
        thread i in 0..2 { n := i; thread j in 0..n { skip; } }
    }
}

fn main() {}
