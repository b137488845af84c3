// An atomic region restores the resource invariant when it ends.
cqsl::chpgcl! {
    program spoil(r: int) resource [r |-> 0] requires 1 ensures 1 {
        atomic { <r> := 0; <r> := 1; }
    }
}

fn main() {}
