// The allocator may return any free address.
cqsl::chpgcl! {
    program lowest() requires [emp] ensures [x == 1] { x := new(0); }
}

fn main() {}
