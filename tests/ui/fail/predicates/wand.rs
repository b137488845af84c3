// A recursive `pred` has no `-*`.
cqsl::chpgcl! {
    pred odd(x: int) { [x |-> 0] ** ([x |-> 1] -* odd(x + 1)) }
}

fn main() {}
