// A call owns the cells that its callee requires.
cqsl::chpgcl! {
    program clear(a: int) requires [a |-> 1] ensures [a |-> 0] { <a> := 0; }
    #[no_infer]
    program caller() ensures 1 { x := new(2); clear(x); }
}

fn main() {}
