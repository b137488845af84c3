//! The `chpgcl!` macro.
