// `uses` has no measure to check.
cqsl::chpgcl! {
    lemma absurd(n: int) uses absurd(n) { false }
}

fn main() {}
