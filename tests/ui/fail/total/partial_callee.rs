// The callee's claim says nothing of its end.

cqsl::chpgcl! {
    program step() requires 1 { skip; }
    #[no_infer]
    total program caller() { step(); }
}

fn main() {}
