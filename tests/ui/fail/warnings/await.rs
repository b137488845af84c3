// No thread gets past this `await`.
#![deny(deprecated)]

cqsl::chpgcl! {
    program wait(n: int) where n < 0 ensures 0 { await n > 0; }
}

fn main() {}
