// The path is a string literal.
cqsl::chpgcl!(include coin.cqsl);

fn main() {}
