// A lemma says nothing outside the range of a `prob`.
cqsl::chpgcl! {
    lemma small(p: prob) { p <= 1 }
    program assumed() ensures 0 { use small(2); }
    lemma scaled(a: int, p: prob) { p * [a |-> 0] <= [a |-> 0] }
    program traded(a: int) requires [a |-> 0] ensures [a |-> 0] { use scaled(a, 2); }
}

fn main() {}
