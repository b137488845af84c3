// Arrays and `all` exist only in proofs.
cqsl::chpgcl! {
    program p(a: array) { skip; }
    program q() for (a: array) ensures 1 { x := a[0]; }
    program r() { x := all j in 0..2 { j < 2 }; }
}

fn main() {}
