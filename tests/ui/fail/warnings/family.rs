// The range of a family counts upwards.
#![deny(deprecated)]

cqsl::chpgcl! {
    program down() ensures 1 { thread i in 3..0 { skip; } }
}

fn main() {}
