// The body of a `pred` lies in 0..=1.
cqsl::chpgcl! {
    pred heavy(a: int) { 2 * [a |-> _] }
}

fn main() {}
