// A use gives each logical variable once.
cqsl::chpgcl! {
    program coin() for (side: int) where 0 <= side <= 1 requires 1/2 ensures [x == side] {
        { x := 0; } [1/2] { x := 1; }
    }

    theorem some on coin requires 1/2 by coin(side = 0, side = 1);
}

fn main() {}
