// A recursive callee cannot be inlined. That is said once.
cqsl::chpgcl! {
    program spin() { spin(); }
    program caller() ensures 1 { spin(); spin(); }
}

fn main() {}
