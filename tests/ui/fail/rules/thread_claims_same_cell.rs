// Two threads cannot both own a cell.
cqsl::chpgcl! {
    program race(a: int) requires [a |-> _] ensures 1 {
        thread requires [a |-> _] { <a> := 0; }
        || thread requires [a |-> _] { <a> := 1; }
    }
}

fn main() {}
