// The right side of a `-*` lies in 0..=1.
cqsl::chpgcl! {
    lemma heavy(a: int) { 1/2 * ([a |-> 0] -* 2) <= 1 }
}

fn main() {}
