// There is no such file.
cqsl::chpgcl!(include "missing.cqsl");

fn main() {}
