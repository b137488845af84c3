// Ghost code after a `use` comes a step late.
cqsl::chpgcl! {
    lemma positive(n: int) where n > 0 { n >= 1 }
    program p() ensures 1 {
        x := 0;
        ghost g := 0;
        share [x == g] { { x := 1; use positive(1); ghost g := 1; } || { y := x; } }
    }
}

fn main() {}
