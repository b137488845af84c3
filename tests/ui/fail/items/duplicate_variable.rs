// Parameters, locals and logical variables have distinct names.
cqsl::chpgcl! {
    program twice(n: int) for (n: int) ensures 1 { skip; }
}

fn main() {}
