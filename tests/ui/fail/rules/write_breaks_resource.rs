// Every step restores the resource invariant.
cqsl::chpgcl! {
    program spoil(r: int) resource [r |-> 0] requires 1 ensures 1 {
        <r> := 1;
        <r> := 0;
    }
}

fn main() {}
