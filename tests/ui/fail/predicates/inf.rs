// A recursive `pred` has no `inf`.
cqsl::chpgcl! {
    pred all(x: int) { inf v { [x |-> v] ** all(v) } }
}

fn main() {}
