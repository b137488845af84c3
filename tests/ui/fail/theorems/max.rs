// `max` does not add its bounds.
cqsl::chpgcl! {
    program coin() for (side: int) where 0 <= side <= 1 requires 1/2 ensures [x == side] {
        { x := 0; } [1/2] { x := 1; }
    }

    theorem sure on coin requires 1 ensures [x == 0 || x == 1] by max(coin(side = 0), coin(side = 1));
}

fn main() {}
