// Each side has probability 1/2; both at once have none.
cqsl::chpgcl! {
    program coin() for (side: int) where 0 <= side <= 1 requires 1/2 ensures [x == side] {
        { x := 0; } [1/2] { x := 1; }
    }

    theorem both on coin requires 1/2 ensures 0 by min(coin(side = 0), coin(side = 1));
}

fn main() {}
