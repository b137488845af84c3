// No thread takes the second cell.
cqsl::chpgcl! {
    program pair(x: int, y: int) requires [x |-> 0] ** [y |-> 0] {
        thread requires [x |-> 0] { <x> := 1; }
        || thread requires [emp] { skip; }
    }
}

fn main() {}
