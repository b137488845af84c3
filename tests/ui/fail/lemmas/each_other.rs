// Two lemmas cannot vouch for each other.
cqsl::chpgcl! {
    lemma first() uses second() { false }
    lemma second() { false } by { use first(); }
}

fn main() {}
