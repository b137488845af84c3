// The coin is worse than the stated chance.

cqsl::chpgcl! {
    total program toss() {
        go := true;
        while go invariant 1 chance 1/2 {
            { go := false; } [1/3] { skip; }
        }
    }
}

fn main() {}
