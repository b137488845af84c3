// No thread has the cell that leaks, but the default `ensures` allows it.
cqsl::chpgcl! {
    program writers(r: int) requires [r |-> 0] ensures [r |-> 0] {
        share [r |-> 0] {
            thread { <r> := 0; } || thread { <r> := 0; }
        }
    }
}

fn main() {}
