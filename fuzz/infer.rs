//! Infers annotations for any text. The README beside this file says how to run it.

#![no_main]

use cqsl_infer::{Effort, check};
use cqsl_prover::{Options, parse_text};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let found = check(&parse_text(text), &Options::default(), Effort::Readable);
    if let Some(annotated) = found.annotated.filter(|_| found.report.proved()) {
        assert!(check(&parse_text(annotated.parsed.text()), &Options::default(), Effort::None).report.proved());
    }
});
