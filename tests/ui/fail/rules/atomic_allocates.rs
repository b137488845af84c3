// An atomic region is tame: it has no `new`.
cqsl::chpgcl! {
    program allocate() ensures 1 { atomic { x := new(0); } }
}

fn main() {}
