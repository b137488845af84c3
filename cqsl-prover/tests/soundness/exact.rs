use cqsl_prover::parse_text;
use cqsl_runtime::tree::ItemId;
use cqsl_runtime::{BigRational, Model, ratio};

/// The explorer's `wlp` of `post` for the first item, from `[r |-> 0] ** [s |-> 1]`, with `p = 2/5`.
pub fn least_value(source: &str, post: &str) -> BigRational {
    let mut parsed = parse_text(source);
    assert!(parsed.diagnostics.is_empty(), "{source}\n{:#?}", parsed.diagnostics);
    let post = parsed.parse_expectation(ItemId(0), post).unwrap();
    let model = Model::untyped(parsed.module, ItemId(0)).given("r", 1).given("s", 2).given("p", ratio(2, 5));
    // A loop that leaks cells has no end of states. The upper bound is then all that is known.
    let explorer = model.heap([(1, 0), (2, 1)]).explorer().expectation(post).addresses(3).max_states(3000);
    explorer.explore().unwrap_or_else(|error| panic!("{error}\n{source}")).wlp_bounds().end().clone()
}
