// `skip` changes nothing.
cqsl::chpgcl! {
    program idle(x: int) requires 1 ensures [x == 0] { skip; }
}

fn main() {}
