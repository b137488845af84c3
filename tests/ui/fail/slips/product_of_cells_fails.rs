cqsl::chpgcl! {
    program clear(a: int)
        requires [a |-> _, _]
        ensures [a |-> 0] * [a + 1 |-> 0]
    {
        <a> := 0;
        <a + 1> := 0;
    }
}

fn main() {}
