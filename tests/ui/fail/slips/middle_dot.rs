cqsl::chpgcl! {
    pred both(p: prob, q: prob) { p·q }
}

fn main() {}
