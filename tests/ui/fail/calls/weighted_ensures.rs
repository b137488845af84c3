// The weight of an `ensures` divides what follows.
cqsl::chpgcl! {
    program half() -> r requires 1/2 ensures [r == 1] + [r == 0] / 2 { r := 0; }
    program caller() requires 1/2 ensures [x == 1] + [x == 0] / 4 { x := half(); }
}

fn main() {}
