// An argument for a `prob` parameter lies in 0..=1.
cqsl::chpgcl! {
    fn same(p: prob) -> prob { p }
    lemma large() { [same(2) == 2] <= 1 }
}

fn main() {}
