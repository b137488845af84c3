// These rules need a claim for all schedulers.

cqsl::chpgcl! {
    total program coin() for (g: int) where g in 0..2 requires 1/2 ensures [x == g] { x := uniform(0..2); }
    total program idle() { skip; }
    theorem least on idle by min(idle, idle);
    theorem mixed on coin requires 0 by convex(1/2, coin(g = 0), coin(g = 1));
    theorem framed on coin requires 0 by frame(superlin(1, coin(g = 0), coin(g = 1)), 1);
    theorem shared on coin requires 0 by share(superlin(1, coin(g = 0), coin(g = 1)));
}

fn main() {}
