// True, but beyond the facts that the solver has on powers.
cqsl::chpgcl! {
    lemma squares(p: prob, n: int, m: int) where n >= 0 && m >= 0 { pow(pow(p, n), m) <= pow(pow(p, m), n) }
}

fn main() {}
