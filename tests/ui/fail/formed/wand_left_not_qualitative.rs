// The left side of a `-*` is 0 or 1.
cqsl::chpgcl! {
    lemma weighted(a: int) { 1/2 * [a |-> 0] -* [a |-> 0] <= 1 }
}

fn main() {}
