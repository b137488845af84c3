// A thread has a best constant too.
cqsl::chpgcl! {
    program pair() requires 2/3 ensures [x == 1] {
        thread requires 2/3 ensures [x == 1] { { x := 1; } [1/2] { x := 0; } }
        || thread { skip; }
    }
}

fn main() {}
