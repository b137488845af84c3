// Code reads the heap only with `x := <e>`.
cqsl::chpgcl! {
    program peek(a: int) ensures 1 { x := [a |-> 0]; }
}

fn main() {}
