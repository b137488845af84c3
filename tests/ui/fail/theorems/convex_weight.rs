// The weight of `convex` lies in 0..=1.
cqsl::chpgcl! {
    program coin() for (side: int) where 0 <= side <= 1 requires 1/2 ensures [x == side] {
        { x := 0; } [1/2] { x := 1; }
    }

    theorem stretch on coin requires 1 ensures 1 by convex(2, coin(side = 0), zero);
}

fn main() {}
