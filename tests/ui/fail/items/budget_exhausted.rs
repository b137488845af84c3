// A true lemma, with too few steps to prove it.
cqsl::chpgcl! {
    #[budget(1)]
    lemma gap(x: int, y: int) { [0 < x < y] <= [2 <= y] }
}

fn main() {}
