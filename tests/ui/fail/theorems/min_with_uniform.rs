// `uniform` is chance too.
cqsl::chpgcl! {
    program bit() for (v: int) where 0 <= v <= 1 requires 1/2 ensures [x == v] { x := uniform(0..=1); }

    theorem both on bit requires 1/2 ensures 0 by min(bit(v = 0), bit(v = 1));
}

fn main() {}
