// A call uses no theorem that assumes fair termination.
cqsl::chpgcl! {
    program wait() requires 1 ensures 1 { await true; }
    #[assume(fair_termination)]
    theorem ends on wait requires 1 ensures 1 by superlin(0, wait, wait);
    program caller() ensures 1 { wait() by ends; }
}

fn main() {}
