//! The bounds on powers, and the evaluator's use of them, against exact values.

use super::claim;
use super::random::Random;
use cqsl_kernel::encode::enclose;
use cqsl_kernel::rules::Goal;
use cqsl_runtime::evaluate::{Evaluator, Hints};
use cqsl_runtime::tree::ExprKind;
use cqsl_runtime::{BigInt, BigRational, Heap, Stack, Value, ratio};

fn is_at_most(a: &BigRational, b: &BigRational) -> bool {
    a.numer() * b.denom() <= b.numer() * a.denom()
}

#[test]
fn the_bounds_hold_and_are_as_close_as_asked() {
    let (mut random, mut close) = (Random(3), 0);
    for _ in 0..3000 {
        let denominator = 1 + random.below(1000) as i64;
        let numerator = [1 + random.below(2000) as i64, denominator + 1, 1 << random.below(4)][random.below(3)];
        let (base, exponent) = (ratio(numerator, denominator), 1 + random.below(200) as i32);
        let (bits, range) = (random.below(70) as u16, random.below(400) as u16);
        let (exact, two) = (base.pow(exponent), ratio(2, 1));
        let (low, high) = enclose(&base, &exponent.into(), bits, range).unwrap();
        let case = format!("pow({base}, {exponent}) to {bits} bits within {range}");
        assert!(is_at_most(&low, &exact) && high.iter().all(|high| is_at_most(&exact, high)), "{case}");
        if bits > 4
            && is_at_most(&two.pow(1 - i32::from(range)), &exact)
            && is_at_most(&exact, &two.pow(i32::from(range) - 1))
        {
            assert!(is_at_most(&(high.unwrap() - &low), &(low * two.pow(3 - i32::from(bits)))), "{case}");
            close += 1;
        }
    }
    assert!(close > 1000, "{close}");
}

#[test]
fn an_exponent_past_the_limit_gets_no_bounds() {
    let (half, at_limit) = (ratio(1, 2), BigInt::from(1) << 16_383);
    assert_eq!(enclose(&half, &at_limit, 8, 3), Some((ratio(0, 1), Some(ratio(1, 8)))));
    assert_eq!(enclose(&ratio(3, 1), &at_limit, 8, 3), Some((ratio(8, 1), None)));
    assert_eq!(enclose(&half, &(at_limit * 2), 8, 3), None);
}

/// It has at most `long` powers that are long enough to be bounded, and short enough to be computed.
fn number(random: &mut Random, depth: u32, long: &mut u32) -> String {
    if depth == 0 && *long > 0 && random.one_in(2) {
        *long -= 1;
        return format!("pow({}, {})", random.pick(&["1/2", "-1/2", "3/2", "-3/2"]), random.pick(&[32_770, 32_771]));
    } else if depth == 0 {
        return random.pick(&["0", "1", "(-2)", "(1/4)"]).into();
    }
    let [a, b] = [depth - 1, 0].map(|depth| number(random, depth, long));
    match random.below(7) {
        0 => format!("min({a}, {b})"),
        1 => format!("max({a}, {b})"),
        2 => format!("pow({a}, {})", random.below(3)),
        other => format!("({b} {} {a})", ["+", "-", "*", "/"][other - 3]),
    }
}

#[test]
fn the_evaluator_encloses_the_exact_value() {
    let (mut random, mut inexact) = (Random(4), 0);
    for _ in 0..150 {
        let text = number(&mut random, 2, &mut 1);
        let (module, obligation) = claim(&format!("lemma l() where {text} <= 1/2 {{ 1 <= 0 }}"));
        let (Goal::Entails(..) | Goal::Holds(_), [condition]) = (&obligation.goal, &obligation.assumptions[..]) else {
            unreachable!()
        };
        let ExprKind::Compare(_, expr, _) = &condition.kind else { unreachable!() };
        let (stack, heap, rough) = (&Stack::new(), &Heap::new(), crate::decide::evaluator(&module));
        let Ok(exact) = Evaluator::new(&module).with_step_limit(400_000).expectation(expr, stack, heap) else {
            continue;
        };
        if let Ok(truth) = rough.value(condition, stack) {
            assert_eq!(truth, Value::Bool(is_at_most(&exact, &ratio(1, 2))), "{text}");
        }
        let Ok(bounds) = rough.bounds(expr, stack, heap, &Hints::default()) else { continue };
        // A lower bound takes it that an expectation is not negative.
        assert!(is_at_most(&bounds.lower, &exact) || !is_at_most(&ratio(0, 1), &exact), "{text}");
        assert!(bounds.upper.iter().all(|upper| is_at_most(&exact, upper)), "{text}");
        inexact += u32::from(bounds.upper != Some(bounds.lower));
    }
    assert!(inexact > 20, "{inexact}");
}
