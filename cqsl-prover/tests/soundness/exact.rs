//! Exact values to hold proofs against.

use crate::claims::{State, claims};
use crate::{is_proved, module};
use cqsl_prover::parse_text;
use cqsl_runtime::tree::ItemId;
use cqsl_runtime::{BigRational, Heap, IntoValue, Mean, Model, ratio};

pub const HEADER: &str = "program main(r: int, s: int, p: prob, k: int)";
pub const START: &str = "[r |-> 0] ** [s |-> 1]";

/// The explorer's `wlp` of `post` for the first item, or its `wp` if that is total, from `START`, with `p = 2/5` and `k = 0`.
pub fn least_value(source: &str, post: &str) -> BigRational {
    let mut parsed = parse_text(source);
    assert!(parsed.diagnostics.is_empty(), "{source}\n{:#?}", parsed.diagnostics);
    let post = parsed.parse_expectation(ItemId(0), post).unwrap();
    let is_total = parsed.module.program(ItemId(0)).is_some_and(|program| program.total);
    let model =
        Model::untyped(parsed.module, ItemId(0)).given("r", 1).given("s", 2).given("p", ratio(2, 5)).given("k", 0);
    // A loop that leaks cells has no end of states. The upper bound is then all that is known.
    let explorer = model.heap([(1, 0), (2, 1)]).explorer().expectation(post).addresses(3).max_states(3000);
    let exploration = explorer.explore().unwrap_or_else(|error| panic!("{error}\n{source}"));
    if is_total { exploration.wp_bounds() } else { exploration.wlp_bounds() }.end().clone()
}

pub fn with_bound(source: &str, bound: &BigRational) -> String {
    source.replace("BOUND", &format!("({bound})"))
}

/// Checks one claim, whose `requires` has the factor `BOUND`. Returns the explorer's value.
pub fn refuse_above(seed: u64, source: &str, post: &str) -> BigRational {
    let value = least_value(&with_bound(source, &ratio(0, 1)), post);
    let above = with_bound(source, &(&value + ratio(1, 100_000)));
    assert!(!is_proved(&above), "seed {seed}: the value is {value}, but this is proved:\n{above}");
    value
}

/// The explorer's greatest mean for the first item, from the state of [`least_value`].
pub fn greatest_mean(source: &str) -> Mean {
    let values = vec![1.into_value(), 2.into_value(), ratio(2, 5).into_value(), 0.into_value()];
    let state = State { values, heap: [(1.into(), 0.into()), (2.into(), 1.into())].into_iter().collect() };
    let found = claims(&module(&with_bound(source, &ratio(0, 1))))[0].greatest_mean(&state, 3000);
    found.unwrap_or_else(|error| panic!("{error}\n{source}"))
}

/// Checks one claim whose mean is to be at most `BOUND`. Returns the explorer's mean, if that is finite.
pub fn refuse_below(seed: u64, source: &str) -> Option<BigRational> {
    let mean = greatest_mean(source);
    let below = with_bound(source, &mean.finite().map_or(ratio(1000, 1), |mean| mean - ratio(1, 1_000_000)));
    assert!(!is_proved(&below), "seed {seed}: the mean is {mean}, but this is proved:\n{below}");
    mean.finite().cloned()
}

/// Every heap of the addresses 1 to 3 with the values 0 to 2.
pub fn small_heaps() -> Vec<Heap> {
    let cell = |code: u32, address: u32| {
        (code >> (2 * address - 2) & 3).checked_sub(1).map(|value| (address.into(), value.into()))
    };
    (0..64).map(|code| (1..=3).filter_map(|address| cell(code, address)).collect()).collect()
}
