// A long range is told by its classes.
cqsl::chpgcl! {
    program draw() requires 0.95 ensures [x % 10 != 3] { x := uniform(0..1000000000000); }
}

fn main() {}
