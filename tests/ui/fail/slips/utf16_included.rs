cqsl::chpgcl!(include "utf16.cqsl");

fn main() {}
