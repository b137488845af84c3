cqsl::chpgcl! {
    lemma swap(a: int, b: int) { [a ↦ 0] ⋆ [b |-> 0] ≤ [a != b] }
}

fn main() {}
