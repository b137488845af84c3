// A measure that falls for ever has no base case.
cqsl::chpgcl! {
    lemma absurd(n: int) decreases n { false } by { use absurd(n - 1); }
}

fn main() {}
