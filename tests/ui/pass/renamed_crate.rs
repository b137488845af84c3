// Here `::cqsl` is another crate, and there is no prelude.
#![no_implicit_prelude]

extern crate core as cqsl;
extern crate cqsl as proofs;

proofs::chpgcl! {
    program coin() requires 1/2 ensures [x == 1] { { x := 1; } [1/2] { x := 0; } }
}

fn main() {
    ::std::assert_eq!(coin().bound().unwrap(), proofs::ratio(1, 2));
}
