// Both sides of a spatial lemma are expectations.
cqsl::chpgcl! {
    lemma double(a: int) { [a |-> 0] <= 2 * [a |-> 0] }
}

fn main() {}
