// A loop's measure is an `int`.
cqsl::chpgcl! {
    program endless(x: int) ensures 0 {
        while x > 0 invariant [x > 0] decreases 1 / x { x := x + 1; }
    }
}

fn main() {}
