// A theorem has the resource invariant of its proof.
cqsl::chpgcl! {
    program peek(r: int) resource [r |-> 0] ensures [x == 0] { x := <r>; }

    theorem unshared on peek ensures [x == 0] by peek;
}

fn main() {}
