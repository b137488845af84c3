// Each mistake gives one error, and the uses of a broken item give none.
cqsl::chpgcl! {
    fn broken(n: int) -> int { m }
    lemma uses_broken() { [broken(0) == 0] <= 1 }

    program first() requires 1 ensures [x == 1] { x := 0; }
    lemma second(x: int) { [x >= 0] <= [x > 0] }
}

fn main() {}
