//! Exact values to hold proofs against.

use crate::is_proved;
use cqsl_prover::parse_text;
use cqsl_runtime::tree::ItemId;
use cqsl_runtime::{BigRational, Heap, Model, ratio};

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

/// Every heap of the addresses 1 to 3 with the values 0 to 2.
pub fn small_heaps() -> Vec<Heap> {
    let cell = |code: u32, address: u32| {
        (code >> (2 * address - 2) & 3).checked_sub(1).map(|value| (address.into(), value.into()))
    };
    (0..64).map(|code| (1..=3).filter_map(|address| cell(code, address)).collect()).collect()
}
