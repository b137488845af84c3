// The file is not made of Rust tokens.
cqsl::chpgcl!(include "unbalanced.cqsl");

fn main() {}
