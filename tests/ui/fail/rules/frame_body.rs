// The block cannot use what is set aside.
cqsl::chpgcl! {
    program aside(a: int) requires [a |-> 0] ensures [a |-> 0] {
        frame [a |-> 0] requires [emp] ensures [emp] { <a> := 1; }
    }
}

fn main() {}
