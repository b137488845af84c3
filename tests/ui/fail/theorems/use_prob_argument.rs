// An argument for a `prob` lies in 0..=1 in a proof too.
cqsl::chpgcl! {
    program idle() for (p: prob) requires p ensures p { skip; }

    theorem double on idle by idle(p = 2);
}

fn main() {}
