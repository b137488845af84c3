// Each branch of an `if` must give the bound.
cqsl::chpgcl! {
    program coin() for (side: int) where 0 <= side <= 1 requires 1/2 ensures [x == side] {
        { x := 0; } [1/2] { x := 1; }
    }

    theorem either on coin for (b: bool) requires 1/2 by if b { coin(side = 0) } else { zero };
}

fn main() {}
