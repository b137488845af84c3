//! Seeded property tests of the prover against the evaluator and the explorer, which share no logic with it.
//!
//! A long campaign: `CQSL_SEEDS=0..50000 cargo test --release -p cqsl-prover --test soundness -- --nocapture`

mod counting;
mod entailments;
mod exact;
mod generate;
mod lists;
mod programs;
mod random;
mod side_conditions;

use cqsl_prover::{Options, parse_text, prove};
use cqsl_runtime::tree::Module;
use std::ops::Range;

fn seeds(quick: u64) -> Range<u64> {
    let given = std::env::var("CQSL_SEEDS").ok();
    let range = given.as_deref().map(|text| text.split_once("..").expect("CQSL_SEEDS is FROM..TO"));
    range.map_or(0..quick, |(from, to)| from.parse().unwrap()..to.parse().unwrap())
}

fn module(source: &str) -> Module {
    let parsed = parse_text(source);
    assert!(parsed.diagnostics.is_empty(), "{source}\n{:#?}", parsed.diagnostics);
    parsed.module
}

fn is_proved(source: &str) -> bool {
    prove(&module(source), &Options::default()).proved()
}
