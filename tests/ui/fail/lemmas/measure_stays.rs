// The measure must be smaller for the use.
cqsl::chpgcl! {
    lemma absurd(n: int) where n >= 0 decreases n { n < 0 } by { use absurd(n); }
}

fn main() {}
