// The second thread does not hand its cell back.
cqsl::chpgcl! {
    program pair(x: int, y: int) requires [x |-> 0] ** [y |-> 0] ensures [x |-> 1] ** [y |-> 1] {
        thread requires [x |-> 0] ensures [x |-> 1] { <x> := 1; }
        || thread requires [y |-> 0] { <y> := 1; }
    }
}

fn main() {}
