// A `use` is an annotation.
cqsl::chpgcl! {
    lemma positive(n: int) where n > 0 { n >= 1 }
    program p() ensures 1 { { use positive(x); y := x; } || { x := 1; } }
}

fn main() {}
