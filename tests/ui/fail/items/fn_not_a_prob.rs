// `-> prob` ensures a result in 0..=1.
cqsl::chpgcl! {
    fn double(p: prob) -> prob { 2 * p }
}

fn main() {}
