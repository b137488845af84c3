// Each theorem says more than the claim that it uses.

cqsl::chpgcl! {
    program one() mean x <= 1 { x := 1; }
    theorem lower on one mean x <= 1/2 by one();
    theorem doubled on one mean 2 * x <= 1 by one();
}

fn main() {}
