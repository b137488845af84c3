cqsl::chpgcl!(include "pasted.cqsl");

fn main() {}
