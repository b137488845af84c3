// Tameness looks through calls.
cqsl::chpgcl! {
    program node() -> p { p := new(0); }
    program push() { atomic { p := node(); } }
}

fn main() {}
