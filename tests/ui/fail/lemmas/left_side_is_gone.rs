// After a spatial lemma, only its right side is known.
cqsl::chpgcl! {
    lemma forget(a: int, v: int) { [a |-> v] <= [a |-> _] }
    program p(a: int) requires [a |-> 1] ensures [a |-> 1] { use forget(a, 1); }
}

fn main() {}
