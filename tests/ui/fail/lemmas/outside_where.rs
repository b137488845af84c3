// A lemma says nothing outside its `where`.
cqsl::chpgcl! {
    lemma positive(n: int) where n > 0 { n >= 1 }
    program assumed(k: int) uses positive(k) ensures [k >= 1] { skip; }
    lemma same(a: int, n: int) where n == 1 { [a |-> 1] <= [a |-> n] }
    program traded(a: int) requires [a |-> 1] ensures [a |-> 2] { use same(a, 2); }
}

fn main() {}
