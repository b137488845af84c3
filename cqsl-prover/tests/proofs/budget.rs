//! `#[budget(N)]`.

use crate::{errors, proves};
use cqsl_prover::parse_text;

const LEMMA: &str = "lemma gap(x: int, y: int) { [0 < x < y] <= [2 <= y] }";

#[test]
fn a_budget_is_for_its_own_item_and_the_advice_works() {
    let errors = errors(&format!("{}\n#[budget(1)] {LEMMA}", LEMMA.replace("gap", "other")));
    let [error] = &errors[..] else { panic!("{errors:?}") };
    let help = error.help.as_ref().unwrap();
    assert!(help.ends_with("before `gap`"), "{help}");
    proves(help.split('`').nth(1).unwrap(), &[LEMMA]);
}

#[test]
fn every_item_takes_a_budget() {
    let model = "
        #[budget(1_000_000)] fn f(p: prob) -> prob { 1 - p }
        /// Before.
        #[budget(0xfffff)]
        /// After.
        pub pred cell(a: int) { [a |-> 0] }
        #[budget(18446744073709551615)] program p(x: int) requires [x > 0] ensures [x > 1] { x := 2 * x; }
        #[assume(fair_termination)] #[budget(500000)] theorem t on p requires [x > 1] ensures [x > 0] by p;";
    proves("", &[model]);
    let budgets: Vec<_> = parse_text(model).module.items.iter().map(|item| item.budget).collect();
    assert_eq!(budgets, [1_000_000, 0xfffff, u64::MAX, 500_000].map(Some));
}

#[test]
fn a_wrong_budget_is_one_error() {
    let malformed = ["", "()", "(0)", "(0x0)", "(-1)", "(1.5)", "(1e6)", "(5u8)", "(n)", "(1, 2)", "(\"1\")", " = 5"];
    let others = [("(18446744073709551616)", "at most"), ("(5)] #[budget(5)", "only one")];
    for (rest, message) in malformed.map(|rest| (rest, "positive whole number")).into_iter().chain(others) {
        let errors = parse_text(&format!("#[budget{rest}] {LEMMA}")).diagnostics;
        assert!(matches!(&errors[..], [error] if error.message.contains(message)), "{rest}: {errors:?}");
    }
    assert_eq!(parse_text(&format!("{LEMMA} #[budget(5)]")).diagnostics.len(), 1);
}
