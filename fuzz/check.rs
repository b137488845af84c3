//! Parses and checks any text. The README beside this file says how to run it.

#![no_main]

use cqsl_prover::{Check, Options, parse_text};
use std::sync::Arc;

/// The solver's steps for each obligation: enough to reach every phase, and few enough to run fast.
const BUDGET: u64 = 5_000;

// The fuzzer's panic hook aborts, so a panic on one of the prover's threads is a crash too.
libfuzzer_sys::fuzz_target!(|text: &str| {
    let mut parsed = parse_text(text);
    for item in &mut Arc::make_mut(&mut parsed.module).items {
        item.budget = Some(BUDGET);
    }
    for diagnostic in parsed.check(&Options::default()).diagnostics {
        assert!(!diagnostic.message.contains("stopped early"), "{diagnostic:?}");
    }
});
