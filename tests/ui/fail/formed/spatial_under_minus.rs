// A spatial expression cannot be subtracted.
cqsl::chpgcl! {
    lemma complement(a: int) { 1 - [a |-> 0] <= 1 }
}

fn main() {}
