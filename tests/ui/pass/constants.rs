#![deny(warnings)]

cqsl::chpgcl! {
    /// Of a die.
    pub const SIDES: int = 2 * HALF;
    const HALF: int = 3;
    pub const LOWEST: int = -pow(2, 63);
    pub const WIDE: int = pow(2, 64);
    pub const HUGE: int = pow(2, 200);
    pub const TINY: prob = pow(1/2, 64);
    pub const LOSS: prob = 1 / SIDES;
    pub const DEBT: real = -2.5;
    pub const FAIR: bool = SIDES > 1;
    pub const FACES: set = 1..=SIDES;
    pub const BELOW: set = -1..SIDES;
    pub const ODD: set = set(5, 1, 3, 1);
    pub const NONE: set = set();
    pub const n: int = 1;

    pub program roll(n: int, p: prob, wins: set, more: set) requires 1 / SIDES ensures [face == SIDES] {
        face := uniform(FACES);
    }
}

// These are private or do not fit, so their names are free.
const HALF: () = ();
const HUGE: () = HALF;
const TINY: () = HUGE;

fn main() {
    let () = TINY;
    assert_eq!((SIDES, LOWEST, WIDE, FAIR), (6_i64, i64::MIN, 1_i128 << 64, true));
    assert_eq!((FACES, BELOW, ODD, NONE), (1..=6_i64, -1..6_i64, [1_i64, 3, 5], []));
    assert_eq!((*DEBT.numer(), *DEBT.denom()), (-5_i64, 2));
    assert_eq!(roll(n, LOSS, FACES, ODD).bound().unwrap(), cqsl::ratio(1, SIDES));
}
