// A place in an inlined callee is told with the calls that lead to it.
cqsl::chpgcl! {
    program check(n: int) { if n == 2 { abort; } }
    program both(n: int) { check(n); check(n + 1); }
    program caller() ensures 1 { both(1); }
}

fn main() {}
