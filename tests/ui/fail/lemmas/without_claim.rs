// No proof would check these.
cqsl::chpgcl! {
    lemma positive(n: int) where n > 0 { n >= 1 }
    program p(n: int) uses positive(n) { skip; }
    program q(n: int) { use positive(n); }
}

fn main() {}
