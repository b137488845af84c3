//! What inference proves stays proved, and it proves nothing false.
//!
//! A long campaign: `CQSL_SEEDS=0..5000 cargo test --release -p cqsl-infer --test infer -- --nocapture`

mod corpus;
mod counting;
mod finite;
mod hostile;
mod programs;
mod rewrite;
mod written_out;

// The generators and the oracle of the prover's own random tests, of which these need only a part.
#[allow(dead_code)]
#[path = "../../../cqsl-prover/tests/soundness"]
mod shared {
    pub mod claims;
    pub mod exact;
    pub mod mutate;
    pub mod random;
    pub mod rounds;
    pub mod sketch;
    pub mod states;
}

use cqsl_infer::{Effort, Inferred, check};
use cqsl_prover::{Options, Parsed, parse_text};
use cqsl_runtime::tree::Module;
use shared::{claims, random, states};
use std::ops::Range;
use std::panic;
use std::sync::{Arc, Mutex, Once};

fn seeds(quick: u64) -> Range<u64> {
    let given = std::env::var("CQSL_SEEDS").ok();
    let range = given.as_deref().map(|text| text.split_once("..").expect("CQSL_SEEDS is FROM..TO"));
    range.map_or(0..quick, |(from, to)| from.parse().unwrap()..to.parse().unwrap())
}

fn parsed(source: &str) -> Parsed {
    let parsed = parse_text(source);
    assert!(parsed.diagnostics.is_empty(), "{source}\n{:#?}", parsed.diagnostics);
    parsed
}

fn module(source: &str) -> Arc<Module> {
    parsed(source).module
}

/// A search that panics only looks like one that found nothing, so a hook watches for that.
fn infer(source: &str, effort: Effort) -> Inferred {
    static HOOK: Once = Once::new();
    static PANICS: Mutex<Vec<String>> = Mutex::new(Vec::new());
    HOOK.call_once(|| {
        let usual = panic::take_hook();
        panic::set_hook(Box::new(move |panic| {
            if panic.location().is_none_or(|place| !place.file().contains("tests")) {
                PANICS.lock().unwrap().push(panic.to_string());
            }
            usual(panic);
        }));
    });
    let found = check(&parsed(source), &Options::default(), effort);
    let panics = std::mem::take(&mut *PANICS.lock().unwrap());
    assert!(panics.is_empty(), "{panics:?} on this model, or on that of a test beside this one:\n{source}");
    found
}

fn is_proved(source: &str) -> bool {
    infer(source, Effort::Proof).report.proved()
}
