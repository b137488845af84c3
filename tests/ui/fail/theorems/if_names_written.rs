// The condition of an `if` cannot name a written variable.
cqsl::chpgcl! {
    program coin() for (side: int) where 0 <= side <= 1 requires 1/2 ensures [x == side] {
        { x := 0; } [1/2] { x := 1; }
    }

    theorem peek on coin requires 1/2 by if x == 0 { coin(side = 0) } else { coin(side = 1) };
}

fn main() {}
