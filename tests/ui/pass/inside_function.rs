#![deny(warnings)]

fn main() {
    cqsl::chpgcl! {
        program coin() requires 1/2 ensures [x == 1] { { x := 1; } [1/2] { x := 0; } }
    }
    assert_eq!(coin().bound().unwrap(), cqsl::ratio(1, 2));
}
