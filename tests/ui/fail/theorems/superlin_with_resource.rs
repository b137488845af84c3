// `superlin` needs the resource invariant `[emp]`.
cqsl::chpgcl! {
    program peek(r: int) resource [r |-> 0] requires 1/2 ensures 1/2 { x := <r>; }

    theorem sum on peek resource [r |-> 0] by superlin(1, peek, peek);
}

fn main() {}
