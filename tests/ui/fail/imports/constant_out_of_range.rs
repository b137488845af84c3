cqsl::chpgcl! {
    pub const LOSS: prob = 3/2;
}

fn main() {
    let _ = LOSS;
}
