// Each member pays its own weight.
cqsl::chpgcl! {
    program all_heads(n: int, p: prob) where n >= 1 requires p {
        thread i in 0..n requires p { { skip; } [p] { abort; } }
    }
}

fn main() {}
