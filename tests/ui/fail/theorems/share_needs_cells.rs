// After `share`, the bound asks for the shared cells.
cqsl::chpgcl! {
    program peek(r: int) resource [r |-> 0] ensures [x == 0] { x := <r>; }

    theorem unshared on peek requires 1 ensures [x == 0] by share(peek);
}

fn main() {}
