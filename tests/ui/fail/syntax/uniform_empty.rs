// The range of `uniform` is not empty.
cqsl::chpgcl! {
    program nothing() ensures 0 { x := uniform(1..=0); }
}

fn main() {}
