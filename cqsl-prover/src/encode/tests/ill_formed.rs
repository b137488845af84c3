//! An ill-formed expectation can lose a proof but never make one.

use super::claim;
use super::random::Random;
use crate::decide::is_easily_proved;
use cqsl_runtime::{BigRational, ratio};

const DEFINITIONS: &str = "
    pred same(p: prob) { p }
    pred scaled(p: prob) { p * [emp] }
    pred chain(x: int, p: prob) { if x == 0 { p * [emp] } else { sup next { [x |-> next] ** chain(next, p) } } }";

/// An expectation, and its value on the empty heap for each of four values in place of its negative operands.
type Sample = (String, [BigRational; 4]);

fn constant(random: &mut Random) -> Sample {
    if random.one_in(4) {
        return (random.pick(&["(-1)", "(-1/2)", "k"]).into(), [0, 1, 2, 6].map(|halves| ratio(halves, 2)));
    }
    let value = ratio(random.pick(&[0, 1, 2, 2, 3, 4]), 2);
    (format!("({value})"), [(); 4].map(|()| value.clone()))
}

fn wand(added: BigRational, then: BigRational) -> BigRational {
    if added <= then { ratio(1, 1) } else { then / added }
}

fn spatial(random: &mut Random, depth: u32) -> Sample {
    if depth == 0 {
        let (text, values) = constant(random);
        let forms = [
            "(# * [emp])",
            "inf v { # }",
            "sup v { # }",
            "scaled(#)",
            "chain(0, #)",
            "(same(#) ** [emp])",
            "(inf v { 1 } * #)",
        ];
        return match random.below(5) {
            0 => ("[emp]".into(), [(); 4].map(|()| ratio(1, 1))),
            _ => (random.pick(&forms).replace('#', &text), values),
        };
    }
    let mut operands =
        [spatial(random, depth - 1), if random.one_in(2) { constant(random) } else { spatial(random, 0) }];
    operands.rotate_left(random.below(2));
    let [(a, x), (b, y)] = operands;
    let (text, combine): (_, fn(BigRational, BigRational) -> BigRational) = match random.below(7) {
        0 => (format!("({a} + {b})"), |x, y| x + y),
        1 => (format!("({a} * {b})"), |x, y| x * y),
        2 => (format!("({a} ** {b})"), |x, y| x * y),
        3 => (format!("min({a}, {b})"), Ord::min),
        4 => (format!("max({a}, {b})"), Ord::max),
        5 => (format!("(({a} * [emp]) -* {b})"), wand),
        _ => (format!("((({a} * [emp]) ** [1 |-> 0]) -* ({b} ** [1 |-> 0]))"), wand),
    };
    (text, std::array::from_fn(|position| combine(x[position].clone(), y[position].clone())))
}

fn is_proved(entailment: &str) -> bool {
    let (module, obligation) = claim(&format!("{DEFINITIONS} lemma l(k: int) where k < 0 {{ {entailment} }}"));
    is_easily_proved(&module, &obligation, 200_000)
}

#[test]
fn what_is_proved_holds_whatever_stands_for_a_negative_operand() {
    const CASES: usize = 300;
    let (mut random, mut upper, mut lower) = (Random(3), 0, 0);
    for case in 0..CASES {
        let (text, values) = spatial(&mut random, case as u32 % 3);
        let (least, most, margin) = (values.iter().min().unwrap(), values.iter().max().unwrap(), ratio(1, 1000));
        let at_most = |bound: &BigRational| is_proved(&format!("[emp] * {text} <= {bound}"));
        let at_least = |bound: &BigRational| is_proved(&format!("{bound} * [emp] <= {text}"));
        assert!(*most < margin || !at_most(&(most - &margin)), "{text} can be {most}");
        assert!(!at_least(&(least + &margin)), "{text} can be {least}");
        upper += usize::from(at_most(most));
        lower += usize::from(*least > margin && at_least(least));
    }
    assert!(upper >= CASES / 4 && lower >= CASES / 4, "only {upper} and {lower} tight bounds are proved");
}

#[test]
fn two_negative_factors_do_not_cancel() {
    assert!(!is_proved("1/1000 <= inf v { k } * k"));
    assert!(!is_proved("inf v { k } * k <= 1000"));
}

#[test]
fn a_wand_that_adds_more_than_one_is_not_just_true_or_false() {
    assert!(is_proved("1/2 * [emp] <= (2 * [1 |-> 0]) -* [1 |-> 0]"));
    assert!(!is_proved("[emp] * ((2 * [1 |-> 0]) -* [1 |-> 0]) <= 0.49"));
}

#[test]
fn a_negative_left_side_does_not_make_a_wand_vacuous() {
    assert!(is_proved("1 <= 0 -* 0"));
    assert!(!is_proved("1/1000 <= k -* 0"));
}

#[test]
fn a_witness_does_not_make_up_for_a_wand_that_tends_to_zero() {
    let wand = "(sup v { [1 |-> v] * [v > 0] * v } -* [1 |-> _])";
    assert!(!is_proved(&format!("[emp] <= {wand} * sup w {{ [w > 0] * w }}")));
    let wand = "inf v { (([v > 0] * v * [1 |-> 0]) -* [1 |-> 0]) }";
    assert!(!is_proved(&format!("[emp] <= {wand} * sup w {{ [w > 0] * w }}")));
}
