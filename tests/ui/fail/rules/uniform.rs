// A die shows a six one time in six.
cqsl::chpgcl! {
    program die() requires 1/5 ensures [x == 6] { x := uniform(1..=6); }
}

fn main() {}
