// Each claim is proved, and no run that ends has to meet it.
#![deny(deprecated)]

cqsl::chpgcl! {
    program spins() ensures [x == 1] { x := 0; while x == 0 invariant [x == 0] { skip; } }
    program climbs() ensures [x < 0] { x := 0; while x >= 0 invariant [x >= 0] { x := x + 1; } }
    program hangs() ensures [x == 1] { x := 0; { diverge; } [1/2] { diverge; } }
    program waits() ensures [f == 1] { f := 0; thread ensures [f == 1] { await f == 1; } || thread { skip; } }
}

fn main() {}
