// A word that begins a clause cannot name a variable.
cqsl::chpgcl! {
    program named(invariant: int) ensures 1 { skip; }
}

fn main() {}
