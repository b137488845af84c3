// The scheduler picks the worst value.
cqsl::chpgcl! {
    program pick() ensures [x != 7] { x := any(0..10); }
}

fn main() {}
