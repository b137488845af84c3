// Only `<=` compares cells.
cqsl::chpgcl! {
    lemma same(a: int) { [a |-> 0] == [a |-> 0] }
}

fn main() {}
