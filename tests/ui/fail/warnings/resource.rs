// One cell cannot hold two values.
#![deny(deprecated)]

cqsl::chpgcl! {
    program both(r: int) resource [r |-> 0] * [r |-> 1] ensures 0 { <r> := 2; }
}

fn main() {}
