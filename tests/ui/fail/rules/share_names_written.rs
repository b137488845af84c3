// Moving `r` would move the resource invariant with it.
cqsl::chpgcl! {
    program slide(r: int) requires [r |-> 0] ensures [r |-> 0] {
        share [r |-> 0] { r := r + 1; }
    }
}

fn main() {}
