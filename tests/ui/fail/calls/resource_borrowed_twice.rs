// An atomic region has borrowed the invariant already.
cqsl::chpgcl! {
    program peek(c: int) -> v resource [c |-> 0] ensures [v == 0] { v := <c>; }
    #[no_infer]
    program caller(c: int) resource [c |-> 0] ensures [x == 0] { atomic { x := peek(c); } }
}

fn main() {}
