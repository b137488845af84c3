// A spatial lemma takes the cells of its left side.
cqsl::chpgcl! {
    lemma forget(a: int, v: int) { [a |-> v] <= [a |-> _] }
    program p(a: int) requires [a |-> 1] ensures [a |-> _] { use forget(a, 2); }
}

fn main() {}
