// Both operands have the same resource invariant.
cqsl::chpgcl! {
    program peek(r: int) resource [r |-> 0] ensures [x == 0] { x := <r>; }

    theorem mixed on peek ensures [x == 0] by max(share(peek), peek);
}

fn main() {}
