// An obligation can assume only a condition.
cqsl::chpgcl! {
    lemma forget(a: int, v: int) { [a |-> v] <= [a |-> _] }
    program p(a: int) uses forget(a, 0) ensures 1 { skip; }
}

fn main() {}
