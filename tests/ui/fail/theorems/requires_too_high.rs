// A theorem's `requires` is at most its proof's.
cqsl::chpgcl! {
    program coin() for (side: int) where 0 <= side <= 1 requires 1/2 ensures [x == side] {
        { x := 0; } [1/2] { x := 1; }
    }

    theorem better on coin requires 3/4 ensures [x == 0] by coin(side = 0);
}

fn main() {}
