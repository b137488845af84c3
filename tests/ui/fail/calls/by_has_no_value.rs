// What `by` gives a logical variable has a value.
cqsl::chpgcl! {
    fn down(p: prob) -> int decreases if p > 1 { -1 } else { 0 } { if p > 1 { down(p) } else { 0 } }
    program keep() for (v: int) ensures 1 { skip; }
    program caller(n: int) where n == 2 ensures 1 { keep() by keep(v = down(n)); }
}

fn main() {}
