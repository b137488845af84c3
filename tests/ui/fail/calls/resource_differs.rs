// The invariant around a call is the callee's.
cqsl::chpgcl! {
    program peek(c: int) -> v resource [c |-> 0] ensures [v == 0] { v := <c>; }
    program caller(c: int) where c == 1 resource max([c |-> 0], [c |-> 1]) ensures [x == 0] { x := peek(c); }
}

fn main() {}
