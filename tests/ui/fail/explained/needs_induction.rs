// True, but only by induction.
cqsl::chpgcl! {
    fn total(n: int) -> int decreases n { if n <= 0 { 0 } else { total(n - 1) + 2 } }
    lemma doubles(n: int) where n >= 0 { 1 <= [total(n) == 2 * n] }
}

fn main() {}
