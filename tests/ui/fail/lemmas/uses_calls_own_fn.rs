// A call there would bring in the `ensures` that is to be proved.
cqsl::chpgcl! {
    lemma positive(n: int) where n > 0 { n >= 1 }
    fn f(n: int) -> int uses positive(f(n)) ensures false { n }
}

fn main() {}
