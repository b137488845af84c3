//! Means of a counter that goes both ways, against the same program with the counter in its states.

use crate::generator::Dice;
use crate::random::seeds;
use cqsl_runtime::tree::ItemId;
use cqsl_runtime::{Explorer, Mean, Model, Untyped, ratio};

fn statement(dice: &mut Dice, depth: u32) -> String {
    let kind = dice.below(if depth == 0 { 4 } else { 9 });
    let [a, b] = [(); 2].map(|()| if kind < 4 { String::new() } else { statement(dice, depth - 1) });
    let number = dice.below(7) as i64 - 2;
    match kind {
        0 => format!("n := n + ({number});"),
        1 => format!("n := n {} x;", ["+", "-"][dice.below(2)]),
        2 => format!("x := uniform({number}..={});", number + 1),
        3 => format!("x := any({number}..={});", number + 1),
        4 => format!("{{ {a} }} [1/3] {{ {b} }}"),
        5 => format!("if x > 0 {{ {a} }} else {{ {b} }}"),
        6 => format!("{{ {a} }} || {{ {b} }}"),
        _ => format!("{a} {b}"),
    }
}

fn explorer(body: &str, variable: &str) -> Explorer<Untyped> {
    let parsed = cqsl_prover::parse_text(&format!("program p() {{ n, x := 0; {body} }}"));
    Model::untyped(parsed.module, ItemId(0)).explorer().mean_of(variable)
}

#[test]
fn a_mean_of_any_sign_is_exact_and_lies_within_the_bounds_of_each_limit() {
    let (mut negative, mut bounded) = (0, 0);
    for seed in seeds().step_by(2) {
        let dice = &mut Dice(seed);
        let body = [(); 3].map(|()| statement(dice, 2)).join(" ");
        let stored = explorer(&format!("{body} copy := n + 1000;"), "copy").explore().unwrap();
        let lowered = |mean: Mean| Mean::Finite(mean.finite().unwrap() - ratio(1000, 1));
        let truth = [stored.least_mean(), stored.greatest_mean()].map(|mean| lowered(mean.unwrap()));
        let counted = explorer(&body, "n");
        let found = counted.explore().unwrap();
        assert_eq!([found.least_mean().unwrap(), found.greatest_mean().unwrap()], truth, "{body}");
        negative += usize::from(truth[0] < Mean::Finite(ratio(0, 1)));

        let part = counted.max_states(found.states() * 3 / 4).explore().unwrap();
        for (bounds, truth) in [part.least_mean_bounds(), part.greatest_mean_bounds()].iter().zip(&truth) {
            assert!(bounds.iter().all(|bounds| bounds.contains(truth)), "{body}");
            bounded += usize::from(bounds.is_ok() && !part.is_complete());
        }
    }
    assert!(negative > 5 && bounded > 5, "{negative} {bounded}");
}
