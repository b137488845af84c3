// A logical variable that is left out is read from a cell.
cqsl::chpgcl! {
    program bump(a: int) for (v: int) requires [a |-> v] ensures [a |-> v + 1] { <a> := <a> + 1; }
    program caller(a: int) where a == 1 requires [a |-> 4] ensures [a |-> 6] { bump(a); }
}

fn main() {}
