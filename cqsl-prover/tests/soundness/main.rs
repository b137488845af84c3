//! Seeded property tests of the prover against the evaluator and the explorer, which share no logic with it.
//!
//! A long campaign: `CQSL_SEEDS=0..50000 cargo test --release -p cqsl-prover --test soundness -- --nocapture`

mod calls;
mod claims;
mod counting;
mod endless;
mod entailments;
mod exact;
mod generate;
mod guards;
mod lemmas;
mod limits;
mod lists;
mod means;
mod mutants;
mod mutate;
mod near_misses;
mod programs;
mod races;
mod random;
mod rounds;
mod side_conditions;
mod sketch;
mod states;
mod theorems;
mod total;
mod variants;
mod waits;
mod walks;
mod weights;

use cqsl_prover::{Options, parse_text, prove};
use cqsl_runtime::tree::Module;
use std::ops::Range;
use std::sync::Arc;

fn seeds(quick: u64) -> Range<u64> {
    let given = std::env::var("CQSL_SEEDS").ok();
    let range = given.as_deref().map(|text| text.split_once("..").expect("CQSL_SEEDS is FROM..TO"));
    range.map_or(0..quick, |(from, to)| from.parse().unwrap()..to.parse().unwrap())
}

fn module(source: &str) -> Arc<Module> {
    let parsed = parse_text(source);
    assert!(parsed.diagnostics.is_empty(), "{source}\n{:#?}", parsed.diagnostics);
    parsed.module
}

/// The module, if it is proved with this many steps for each query.
fn proved_within(mut module: Arc<Module>, budget: u64) -> Option<Arc<Module>> {
    Arc::make_mut(&mut module).items.iter_mut().for_each(|item| item.budget = Some(budget));
    prove(&module, &Options::default()).proved().then_some(module)
}

fn is_proved(source: &str) -> bool {
    prove(&module(source), &Options::default()).proved()
}
