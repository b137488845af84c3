// A long range is split only by simple tests.
cqsl::chpgcl! {
    program p() requires 1/1000 ensures [x * x < 1000000] { x := uniform(0..1000000); }
}

fn main() {}
