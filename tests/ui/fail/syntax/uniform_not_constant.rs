// The bounds of `uniform` are constant.
cqsl::chpgcl! {
    program die(n: int) ensures 1 { x := uniform(1..=n); }
}

fn main() {}
