// Code reads the heap only with `<e>` and `a[i]`.
cqsl::chpgcl! {
    program peek(a: int) ensures 1 { x := [a |-> 0]; }
}

fn main() {}
