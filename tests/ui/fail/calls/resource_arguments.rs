// The arguments make the callee's invariant the one around the call.
cqsl::chpgcl! {
    program peek(c: int) -> v resource [c |-> 0] ensures [v == 0] { v := <c>; }
    program caller(c: int, d: int) where c == 1 && d == 2 resource [c |-> 0] ensures [x == 0] { x := peek(d); }
}

fn main() {}
