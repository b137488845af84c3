// One cell cannot be owned twice. A literal 0 gets no warning.
#![deny(deprecated)]

cqsl::chpgcl! {
    program twice(x: int) requires [x |-> 0] ** [x |-> 1] { abort; }
    program modest() requires 0 { abort; }
}

fn main() {}
