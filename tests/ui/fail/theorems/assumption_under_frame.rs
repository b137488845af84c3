// Only `if`, `max` and `superlin` apply to a theorem about fair schedulers.
cqsl::chpgcl! {
    program wait(x: int) requires 1/2 ensures 1/2 {
        while x == 0 invariant 1/2 { x := uniform(0..=1); }
    }

    #[assume(fair_termination)]
    theorem sum on wait by superlin(1, wait, wait);

    #[assume(fair_termination)]
    theorem framed on wait by frame(sum, 1);
}

fn main() {}
