// Only constant bounds are unrolled.
cqsl::chpgcl! {
    #[no_infer]
    program count(n: int) ensures 1 { for i in 0..n { skip; } }
}

fn main() {}
