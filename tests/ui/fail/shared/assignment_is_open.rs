// A step that writes a variable of the invariant must keep it.
cqsl::chpgcl! {
    program slide(r: int) requires [r |-> 0] {
        share [r |-> 0] { r := r + 1; }
    }
}

fn main() {}
