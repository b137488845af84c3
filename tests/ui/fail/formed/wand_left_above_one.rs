// The left side of a `-*` lies in 0..=1.
cqsl::chpgcl! {
    lemma heavy(a: int) { 2 * [a |-> 0] -* [a |-> 0] <= 1 }
}

fn main() {}
