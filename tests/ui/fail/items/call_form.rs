// A call is a statement, takes all results or none, and uses a claim on its callee.
cqsl::chpgcl! {
    program die() -> face ensures 1 { face := uniform(1..=6); }
    program other() ensures 1 { skip; }
    program main() ensures 1 {
        x := die() + 1;
        x, y := die();
        x := die() by other;
    }
}

fn main() {}
