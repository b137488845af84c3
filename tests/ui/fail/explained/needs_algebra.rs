// True, but beyond the facts that the solver has on powers.
cqsl::chpgcl! {
    lemma halves(n: int) where n >= 0 { pow(1/2, n) <= 1 / (n + 1) }
}

fn main() {}
