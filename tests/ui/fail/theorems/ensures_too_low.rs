// The proof's `ensures` is at most the theorem's.
cqsl::chpgcl! {
    program coin() for (side: int) where 0 <= side <= 1 requires 1/2 ensures [x == side] {
        { x := 0; } [1/2] { x := 1; }
    }

    theorem other on coin requires 1/2 ensures [x == 1] by coin(side = 0);
}

fn main() {}
