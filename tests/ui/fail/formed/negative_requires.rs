// Two bounds of -1 would multiply to 1.
cqsl::chpgcl! {
    program crash() ensures 1 {
        thread requires -1 { abort; }
        || thread requires -1 { abort; }
    }
}

fn main() {}
