// Nor does it after the join.
cqsl::chpgcl! {
    program p(a: int) ensures 1 {
        thread i in 0..2 ensures [a + i |-> x] { x := 1; }
    }
}

fn main() {}
