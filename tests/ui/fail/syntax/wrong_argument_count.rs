// A call gives each parameter once.
cqsl::chpgcl! {
    pred cell(a: int, v: int) { [a |-> v] }
    lemma short(a: int) { cell(a) <= 1 }
}

fn main() {}
