// Recursion ends only with a measure.
cqsl::chpgcl! {
    program spin() requires 1 ensures 0 { spin(); }
    theorem twice on spin requires 2 ensures 0 by superlin(1, spin, spin);
}

fn main() {}
