// The measure falls on every path.
cqsl::chpgcl! {
    program lazy(n: int) ensures 1 {
        while n > 0 invariant 1 decreases n { { n := n - 1; } [1/2] { skip; } }
    }
}

fn main() {}
