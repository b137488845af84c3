#![deny(warnings)]

mod models {
    cqsl::chpgcl! {
        /// A fair coin.
        pub program coin() requires 1/2 ensures [x == 1] { { x := 1; } [1/2] { x := 0; } }
    }

    // Two invocations in one module do not clash.
    cqsl::chpgcl! {
        pub program die() requires 1/6 ensures [x == 6] { x := uniform(1..=6); }
    }
}

cqsl::chpgcl! {}

fn main() {
    assert_eq!(models::coin().bound().unwrap(), cqsl::ratio(1, 2));
    assert_eq!(models::die().bound().unwrap(), cqsl::ratio(1, 6));
}
