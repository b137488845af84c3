cqsl::chpgcl! {
    program cell(a: int) requires a |-> 0 { skip; }
    program pair(a: int, b: int) requires [a |-> 0 ** b |-> 0] { skip; }
    program condition() ensures x == 1 { x := 1; }
    program empty() requires emp { skip; }
}

fn main() {}
