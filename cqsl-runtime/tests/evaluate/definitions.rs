//! The evaluator against the definitions, on random expectations and states.

use crate::naive::{Cells, Naive};
use crate::random::{DEEPEST, Random};
use crate::support::{Subject, heap, node, step};
use cqsl_runtime::EvaluationError;
use cqsl_runtime::evaluate::Hints;
use cqsl_runtime::tree::print;
use cqsl_runtime::tree::{Expr, ExprKind, Step};
use num_rational::{BigRational, Rational64};

/// `CQSL_SEEDS=20000` makes a campaign of it.
pub fn seeds() -> u64 {
    std::env::var("CQSL_SEEDS").map_or(100, |count| count.parse().unwrap())
}

fn scatter_hints(expression: &Expr, random: &mut Random, hints: &mut Hints) {
    hints.integers.insert(expression.id(), vec![(random.below(9) - 3).into()]);
    hints.heaps.insert(expression.id(), vec![heap(&[(random.below(5), random.below(3))])]);
    expression.kind.for_each_operand(&mut |operand, _| scatter_hints(operand, random, hints));
}

/// Compares on three states for each seed, and insists that nearly all values were computed and that they vary.
pub fn compare(generate: fn(&mut Random) -> (Subject, Expr)) {
    compare_on(seeds(), generate);
}

pub fn compare_on(seeds: u64, generate: fn(&mut Random) -> (Subject, Expr)) {
    let (mut undetermined, mut fractional) = (0, 0);
    for seed in 0..seeds {
        let mut random = Random::new(seed);
        let (subject, expression) = generate(&mut random);
        let (evaluator, mut hints) = (subject.evaluator().with_step_limit(300_000), Hints::default());
        scatter_hints(&expression, &mut random, &mut hints);
        for _ in 0..3 {
            let cells: Cells = (1..=3).map(|address| (address, random.below(6))).filter(|cell| cell.1 < 3).collect();
            let (x, y) = (random.below(4), random.below(4));
            let (stack, heap) = (subject.stack(x, y), heap(&cells));
            let variables = vec![(subject.x, x.into()), (subject.y, y.into()), (subject.p, Rational64::new(1, 3))];
            let expected = Naive { module: &subject.module, variables, depth: 0 }.value(&expression, &cells);
            let expected: BigRational = expected.to_string().parse().unwrap();
            let case =
                format!("{} with x = {x}, y = {y} on {cells:?}", print::expression(&subject.module, &expression));
            match evaluator.expectation(&expression, &stack, &heap) {
                Err(EvaluationError::Undetermined { .. } | EvaluationError::TooManySteps { .. }) => {
                    assert!(case.contains('%'), "linear, but not computed: {case}");
                    undetermined += 1;
                }
                value => assert_eq!(value.as_ref(), Ok(&expected), "{case}"),
            }
            let bounds = evaluator.bounds(&expression, &stack, &heap, &hints).expect(&case);
            assert!(
                bounds.lower <= expected && bounds.upper.as_ref().is_none_or(|upper| expected <= *upper),
                "{bounds:?}: {case}"
            );
            fractional += u64::from(!expected.is_integer());
        }
    }
    println!("{} states: {undetermined} undetermined, {fractional} strictly between 0 and 1", 3 * seeds);
    assert!(undetermined < seeds / 5 && fractional > seeds / 10);
}

#[test]
fn expectations() {
    compare(|random| {
        let size = 2 + random.below(3) as u32;
        let subject = Subject::new(&[&random.expectation(size, 0)]);
        let expression = subject.parts[0].clone();
        (subject, expression)
    });
}

#[test]
fn steps() {
    compare(|random| {
        let news = random.below(u64::from(DEEPEST) + 1) as u32;
        let post = format!("1/2 * {} + p * {}", random.expectation(2, news), random.expectation(1, DEEPEST));
        let condition = format!("[{}]", random.condition(1));
        let subject = Subject::new(&[&post, &condition, "x / 2", "[y |-> _] + p * [emp]", "x", "y", "x", "1", "2 - y"]);
        let ExprKind::Iverson(condition) = subject.parts[1].kind.clone() else { panic!() };
        let (mut then, mut news) = (subject.parts[0].clone(), news);
        for _ in 0..4 {
            let [address, value] = [(); 2].map(|()| subject.parts[4 + random.below(5) as usize].clone());
            let (target, other) = ([subject.x, subject.y][random.below(2) as usize], subject.parts[0].clone());
            then = match random.below(12) {
                0 => step(Step::Substitute { bindings: vec![(subject.x, address), (subject.y, value)], then }),
                1 => step(Step::Read { target, address, then }),
                2 => step(Step::Write { address, value, then }),
                3 => step(Step::Free { address, then }),
                4 => step(Step::Branch { condition: condition.clone(), yes: then, no: other.clone(), join: other }),
                5 => step(Step::Choice {
                    probability: subject.parts[2].clone(),
                    join: then.clone(),
                    left: then,
                    right: other,
                }),
                6 => step(Step::Uniform {
                    target,
                    range: cqsl_runtime::tree::Range::of_literals(0.into(), 2.into(), then.span),
                    then,
                }),
                7 => step(Step::OnEmptyHeap(then)),
                8 => node(ExprKind::Separate(then, subject.parts[3].clone())),
                _ if news == 0 => then,
                _ => {
                    news -= 1;
                    step(Step::New { target, values: vec![value; 1 + random.below(2) as usize], then })
                }
            };
        }
        (subject, then)
    });
}

/// The limits of the inner binder move with the outer one, and overtake each other.
#[test]
fn nested_binders() {
    compare(|random| {
        let [outer, inner] = [(); 2].map(|()| ["sup", "inf"][random.below(2) as usize]);
        let mut test = || {
            let comparison = ["==", "!=", "<", "<=", ">", ">="][random.below(6) as usize];
            let bound = ["v", "v - 1", "v + 2", "2 - v", "x", "y", "3 - y"][random.below(7) as usize];
            format!("[w {comparison} {bound}]")
        };
        let body = format!("({} * {} + 2 * {} * {} + 4 * {}) / 7", test(), test(), test(), test(), test());
        let subject = Subject::new(&[&format!("{outer} v {{ {inner} w {{ {body} }} }}")]);
        let expression = subject.parts[0].clone();
        (subject, expression)
    });
}
