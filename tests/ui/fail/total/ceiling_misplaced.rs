// `up_to` belongs to a measure, in a total program.

cqsl::chpgcl! {
    total program no_measure(x: int) { while x > 0 invariant 1 up_to 3 { x := 0; } }
    program partial(x: int) requires 1 { while x > 0 invariant 1 decreases x up_to 3 { x := 0; } }
}

fn main() {}
