// The measure falls whatever the body reads from the heap.
cqsl::chpgcl! {
    program stride(n: int, a: int) requires [a |-> 1] ensures 1 {
        while n > 0 invariant [a |-> 1] decreases n { d := <a>; n := n - d; }
    }
}

fn main() {}
