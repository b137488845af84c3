// The caller triples what the callee returns.

cqsl::chpgcl! {
    program toss() -> r requires [emp] ensures [r >= 0] * [emp] mean r <= 1/2 { r := uniform(0..=1); }
    program triple() mean 3 * x <= 1 {
        x := toss();
    }
}

fn main() {}
