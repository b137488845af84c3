// A total program is proved to end.
#![deny(deprecated)]

cqsl::chpgcl! {
    total program coin() requires 1/2 ensures [x == 0] { x := uniform(0..2); }
    #[assume(fair_termination)]
    theorem weaker on coin requires 1/3 ensures [x == 0] by coin;
}

fn main() {}
