// A callee's resource invariant is lent by the caller.
cqsl::chpgcl! {
    program peek(c: int) -> v resource [c |-> 0] ensures [v == 0] { v := <c>; }
    program caller(c: int) ensures [x == 0] { x := peek(c); }
}

fn main() {}
