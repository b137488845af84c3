// A measure is not negative while the loop runs.
cqsl::chpgcl! {
    program fall(n: int) ensures 1 {
        while n != 0 invariant 1 decreases n { n := n - 1; }
    }
}

fn main() {}
