// A thread of an inner `||` waits in a callee.

cqsl::chpgcl! {
    program wait(flag: int) { await <flag> == 1; }

    total program nested(a: int) requires [a |-> 0] {
        share [a |-> 0] {
            thread {
                thread { wait(a); }
                || thread { skip; }
            } || thread { skip; }
        }
    }
}

fn main() {}
