// Slips in the name or the form of a use.
cqsl::chpgcl! {
    lemma positive(n: int) where n > 0 { n >= 1 }
    fn one() -> int { 1 }
    program a() ensures 1 { use one(); }
    program b() ensures 1 { use positiv(1); }
    program c() ensures 1 { positive(1); }
    program d() ensures 1 { use positive; }
    program e() ensures 1 { use positive(1, 2); }
}

fn main() {}
