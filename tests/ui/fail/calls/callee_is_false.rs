// An error in a callee is not repeated at its calls.
cqsl::chpgcl! {
    program one() -> r ensures [r == 1] { r := 2; }
    program caller() ensures [x + y == 2] { x := one(); y := one(); }
}

fn main() {}
