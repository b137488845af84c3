// The warning is denied here, so that it can be pinned.
#![deny(deprecated)]

cqsl::chpgcl! {
    program never(n: int) where n > 0 && n < 1 ensures 0 { skip; }
}

fn main() {}
