// A run that never ends counts 0.

cqsl::chpgcl! {
    total program half() requires 2/3 {
        { skip; } [1/2] { diverge; }
    }
}

fn main() {}
