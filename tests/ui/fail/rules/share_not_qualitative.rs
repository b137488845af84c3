// A resource invariant is 0 or 1.
cqsl::chpgcl! {
    program weighted(r: int) requires 1/2 * [r |-> 0] ensures 1 {
        share 1/2 * [r |-> 0] { x := <r>; }
    }
}

fn main() {}
