// A cell that is not owned cannot be read.
cqsl::chpgcl! {
    program peek(a: int) requires [a |-> _] ensures 1 { x := <a + 1>; }
}

fn main() {}
