// An `await` may wait for ever.
cqsl::chpgcl! {
    program stuck() requires 1 ensures 0 { await false; }
    theorem twice on stuck requires 2 ensures 0 by superlin(1, stuck, stuck);
}

fn main() {}
