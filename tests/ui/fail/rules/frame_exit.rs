// The block's `ensures` and the frame must give what follows.
cqsl::chpgcl! {
    program forget(a: int, b: int) requires [a |-> 0] ** [b |-> 0] ensures [a |-> 1] ** [b |-> 0] {
        frame [b |-> 0] requires [a |-> 0] ensures [a |-> _] { <a> := 1; }
    }
}

fn main() {}
