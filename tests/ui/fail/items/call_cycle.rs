// A program may call itself, through its own claim, and in no other way.
cqsl::chpgcl! {
    program ping() { pong(); }
    program pong() { ping(); }
    program again() ensures 1 { again() by fact; }
    theorem fact on again by again;
}

fn main() {}
