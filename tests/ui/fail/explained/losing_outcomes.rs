// The outcomes that lose are named.
cqsl::chpgcl! {
    program die() requires 3/4 ensures [x >= 3] {
        x := uniform(1..=6);
    }
}

fn main() {}
