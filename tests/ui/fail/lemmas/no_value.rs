// `f(2)` has no value.
cqsl::chpgcl! {
    fn f(p: prob) -> int decreases 0 { if p > 1 { f(p) + 1 } else { 0 } }
    lemma positive(n: int) where n > 0 { n >= 1 }
    lemma claim() { f(2) < f(2) }
    lemma measure() decreases f(2) { true }
    lemma clause() uses positive(f(2)) { true }
    program statement() ensures 1 { use positive(f(2)); }
}

fn main() {}
