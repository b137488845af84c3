// A `real` never converts to an `int`.
cqsl::chpgcl! {
    program halve(n: int) ensures 1 { x := n / 2; }
}

fn main() {}
