// So has an argument.
cqsl::chpgcl! {
    fn down(p: prob) -> int decreases if p > 1 { -1 } else { 0 } { if p > 1 { down(p) } else { 0 } }
    program keep(v: int) ensures 1 { skip; }
    program caller(n: int) where n == 2 ensures 1 { keep(down(n)); }
}

fn main() {}
