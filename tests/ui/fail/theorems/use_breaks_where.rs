// A use owes the `where`.
cqsl::chpgcl! {
    program coin() for (side: int) where 0 <= side <= 1 requires 1/2 ensures [x == side] {
        { x := 0; } [1/2] { x := 1; }
    }

    theorem edge on coin requires 1/2 ensures [x == 2] by coin(side = 2);
}

fn main() {}
