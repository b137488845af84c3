#![deny(warnings)]

cqsl::chpgcl!(include "coin.cqsl");

fn main() {
    assert_eq!(coin().bound().unwrap(), cqsl::ratio(1, 2));
}
