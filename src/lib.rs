//! Proves probability bounds for programs with threads, pointers and chance.
