// No cell has the address 0.
#![deny(deprecated)]

cqsl::chpgcl! {
    program null() requires 0 { share [0 |-> 1] { skip; } }
}

fn main() {}
