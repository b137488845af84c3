// The factor of `superlin` is not negative.
cqsl::chpgcl! {
    program coin() for (side: int) where 0 <= side <= 1 requires 1/2 ensures [x == side] {
        { x := 0; } [1/2] { x := 1; }
    }

    theorem less on coin requires 0 ensures 1 by superlin(-1, coin(side = 0), coin(side = 1));
}

fn main() {}
