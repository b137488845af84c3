// A program ends only if its callees do.
cqsl::chpgcl! {
    program stuck() { diverge; }
    program caller() requires 1 ensures 0 { stuck(); }
    theorem twice on caller requires 2 ensures 0 by superlin(1, caller, caller);
}

fn main() {}
