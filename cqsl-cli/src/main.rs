//! The `cqsl` command line.

fn main() {}
