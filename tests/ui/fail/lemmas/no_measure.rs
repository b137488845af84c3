// Without a measure, a lemma would prove itself.
cqsl::chpgcl! {
    lemma absurd(n: int) { false } by { use absurd(n - 1); }
}

fn main() {}
