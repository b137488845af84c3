// A mean is bounded only from above.

cqsl::chpgcl! {
    program one() mean x >= 1 { x := 1; }
}

fn main() {}
