// The claim names a number, but no bound.

cqsl::chpgcl! {
    program one() mean x { x := 1; }
}

fn main() {}
