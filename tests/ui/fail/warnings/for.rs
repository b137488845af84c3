// A range counts upwards.
#![deny(deprecated)]

cqsl::chpgcl! {
    program down() ensures 1 { for i in 3..0 { abort; } }
}

fn main() {}
