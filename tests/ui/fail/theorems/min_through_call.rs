// A program has chance if a callee has.
cqsl::chpgcl! {
    program coin() -> r requires 1/2 ensures [r == 1] { { r := 1; } [1/2] { r := 0; } }
    program caller() requires 1/2 ensures [x == 1] { x := coin(); }
    theorem both on caller requires 1/2 ensures [x == 1] by min(caller, caller);
}

fn main() {}
