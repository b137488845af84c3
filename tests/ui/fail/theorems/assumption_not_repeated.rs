// A theorem repeats the assumption of every theorem that it uses.
cqsl::chpgcl! {
    program wait(x: int) requires 1/2 ensures 1/2 {
        while x == 0 invariant 1/2 { x := uniform(0..=1); }
    }

    #[assume(fair_termination)]
    theorem sum on wait by superlin(1, wait, wait);

    theorem hidden on wait by sum;
}

fn main() {}
