// A proof takes no step of a program.
cqsl::chpgcl! {
    lemma writes(a: int) { [a |-> 0] <= [a |-> 1] } by { <a> := 1; }
    lemma hangs() { false } by { diverge; }
    lemma draws() { true } by { x := any(0..2); }
}

fn main() {}
