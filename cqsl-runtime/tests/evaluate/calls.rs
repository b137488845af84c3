//! The weighted wand, and the `inf`s around it that a call brings.

use crate::definitions::compare;
use crate::random::DEEPEST;
use crate::support::{Subject, heap, node, step};
use cqsl_runtime::evaluate::{Bounds, Hints};
use cqsl_runtime::tree::{ExprKind, Step};
use num_rational::BigRational;

#[test]
fn a_weight_divides() {
    for (left, right, cells, expected) in [
        ("1/2", "p", &[][..], "2/3"),
        ("p", "1/2", &[], "1"),
        ("0", "0", &[], "1"),
        ("1/2", "[emp]", &[], "0"),
        ("1/2", "p ** [x |-> 5]", &[(1, 5)], "2/3"),
        ("1/2 ** [x |-> _]", "p ** [x |-> _]", &[], "2/3"),
        ("1/2 * [x |-> _] + 1/4 * [x |-> 7]", "p * [x |-> _]", &[], "4/9"),
        ("1/2 * [x |-> _]", "0", &[(1, 5)], "1"),
    ] {
        let subject = Subject::new(&[left, right]);
        let wand = node(ExprKind::Wand(subject.parts[0].clone(), subject.parts[1].clone()));
        assert_eq!(subject.exact(&wand, cells).as_deref(), Ok(expected), "{left} -* {right}");
    }
}

#[test]
fn a_left_side_that_grows_with_the_heap_is_not_taken_at_its_least() {
    let subject = Subject::new(&["1/2 + 1/2 * ([7 |-> 7] ** [8 |-> 8] ** 1)", "p"]);
    let wand = node(ExprKind::Wand(subject.parts[0].clone(), subject.parts[1].clone()));
    assert_eq!(subject.bounds(&wand, &[], &Hints::default()), "1/3..1/3");
}

#[test]
fn random_weighted_wands() {
    compare(|random| {
        let weight = random.pick(&["p", "1/2", "([x == 1] / 2)", "(min(y, 3) / 4)"]);
        let right = format!("p * {}", random.expectation(2, DEEPEST));
        let (left, right) = match random.below(4) {
            0 => (weight, format!("{right} ** 1")),
            1 => (format!("{weight} ** {}", random.cell()), format!("{right} ** 1")),
            _ => {
                (format!("{weight} * {} + 1/4 * {}", random.extension(1, DEEPEST), random.extension(1, DEEPEST)), right)
            }
        };
        let subject = Subject::new(&[&left, &right]);
        let wand = node(ExprKind::Wand(subject.parts[0].clone(), subject.parts[1].clone()));
        (subject, wand)
    });
}

/// Each call is worth `1/3`, and promises `[y == 1] / 2`; `x` counts the results.
#[test]
fn a_long_chain_of_calls_is_exact_without_hints() {
    for (requires, ensures, post, cells) in [
        ("p", "[y == 1] / 2", "[x == 41] * p", &[][..]),
        ("p * [5 |-> _]", "[y == 1] / 2 * [5 |-> y]", "[x == 41] * p * [5 |-> 1]", &[(5, 0)]),
    ] {
        let subject = Subject::new(&[requires, ensures, post, "x + y"]);
        let [requires, ensures, post, sum] = &subject.parts[..] else { panic!() };
        let (mut chain, mut expected) = (post.clone(), BigRational::new(1.into(), 3.into()));
        for _ in 0..40 {
            let then = step(Step::Substitute { bindings: vec![(subject.x, sum.clone())], then: chain });
            let promised = node(ExprKind::Inf(subject.y, node(ExprKind::Wand(ensures.clone(), then))));
            chain = node(ExprKind::Separate(requires.clone(), promised));
            expected *= BigRational::new(2.into(), 3.into());
        }
        let evaluator = subject.evaluator().with_step_limit(1_000_000);
        let bounds = evaluator.bounds(&chain, &subject.stack(1, 2), &heap(cells), &Hints::default());
        assert_eq!(bounds, Ok(Bounds { lower: expected.clone(), upper: Some(expected) }));
    }
}

/// A cell pins the logical variable of each call, which adds 1 to it.
#[test]
fn a_chain_of_calls_under_sups_is_exact() {
    let subject = Subject::new(&["p * [5 |-> x]", "[y == x] / 2 * [5 |-> x + 1]", "p * [5 |-> 10] * [y == 9]"]);
    let [requires, ensures, post] = &subject.parts[..] else { panic!() };
    let chain = (0..10).fold(post.clone(), |then, _| {
        let promised = node(ExprKind::Inf(subject.y, node(ExprKind::Wand(ensures.clone(), then))));
        node(ExprKind::Sup(subject.x, node(ExprKind::Separate(requires.clone(), promised))))
    });
    let evaluator = subject.evaluator().with_step_limit(20_000);
    let value = evaluator.expectation(&chain, &subject.stack(1, 2), &heap(&[(5, 0)]));
    assert_eq!(value.unwrap().to_string(), "1024/177147");
}

#[test]
fn hints_of_a_row_of_binders_go_together() {
    let subject =
        Subject::new(&["inf a { inf b { inf c { inf d { inf e { max(p, [a * b * c * d * e != 32 * 100000]) } } } } }"]);
    let (mut hints, mut binder) = (Hints::default(), &subject.parts[0]);
    while let ExprKind::Inf(_, body) = &binder.kind {
        hints.integers.insert(binder.id(), (101..116).chain([20]).map(Into::into).collect());
        binder = body;
    }
    let evaluator = subject.evaluator().with_step_limit(2_000);
    let bounds = evaluator.bounds(&subject.parts[0], &subject.stack(1, 2), &heap(&[]), &hints).unwrap();
    assert_eq!(bounds.upper.unwrap().to_string(), "1/3");
}
