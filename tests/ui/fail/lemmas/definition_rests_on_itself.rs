// The lemma follows from the equation of `f`, which has no solution.
cqsl::chpgcl! {
    fn f(n: int) -> int uses absurd(n) decreases n { f(n) + 1 }
    lemma absurd(n: int) { f(n) < f(n) }
}

fn main() {}
