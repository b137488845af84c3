// Only `int` and `bool` variables can be written.
cqsl::chpgcl! {
    program bias(p: prob) ensures 1 { p := 1; }
}

fn main() {}
