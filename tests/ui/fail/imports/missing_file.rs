cqsl::chpgcl! {
    use "missing.cqsl";

    program user() { x := FROM_THERE; }
}

fn main() {
    user();
}
