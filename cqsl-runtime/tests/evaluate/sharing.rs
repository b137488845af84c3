//! Runs of a thread's steps, each `inf foreign… { R -* step(Y ** R) }`.

use crate::support::{Subject, draw, heap, integer, node, step, typed};
use cqsl_runtime::evaluate::Hints;
use cqsl_runtime::tree::{Arithmetic, Comparison, Expr, ExprKind, Step, Type};
use cqsl_runtime::{Array, Set, Value};
use num_rational::BigRational;

const SLOTS: i64 = 200;

fn times(a: &Expr, b: &Expr) -> Expr {
    node(ExprKind::Arithmetic(Arithmetic::Multiply, a.clone(), b.clone()))
}

/// `[A[x] == 5]`
fn marked(subject: &Subject) -> Expr {
    let entry = typed(Type::Int, ExprKind::Index(subject.read(subject.array), subject.read(subject.x)));
    node(ExprKind::Iverson(typed(Type::Bool, ExprKind::Compare(Comparison::Equal, entry, integer(5)))))
}

/// Coins, draws and writes in turn. `x`, `S` and `A` are foreign, and the thread's own `y` counts its lucky steps.
/// Gives the upper bound that so many steps of the evaluator find.
fn run_of_steps(invariant: &str, own: &[(i64, i64)], rounds: i64, hinted_heaps: bool, step_limit: u64) -> BigRational {
    let cells: String = own.iter().map(|(address, _)| format!(" ** [{address} |-> _]")).collect();
    let post = if own.is_empty() { String::new() } else { format!(" * ([emp]{cells})") };
    let mut subject = Subject::new(&[invariant, &format!("[y == 2 + 2 * {rounds}]{post}"), "p", "y + 1"]);
    let drawn = subject.declare("drawn", Type::Int);
    let [invariant, post, p, more] = &subject.parts[..] else { panic!() };
    let invariant = times(&marked(&subject), invariant);
    let lucky = typed(Type::Bool, ExprKind::Compare(Comparison::Less, subject.read(drawn), integer(500)));
    let (mut run, mut hints) = (post.clone(), Hints::default());
    for position in 0..3 * rounds {
        let restored = node(ExprKind::Separate(run, invariant.clone()));
        let won = step(Step::Substitute { bindings: vec![(subject.y, more.clone())], then: restored.clone() });
        let (lost, join) = (times(&integer(0), &restored), restored.clone());
        let taken = match position % 3 {
            0 => step(Step::Choice { probability: p.clone(), left: won, right: lost, join }),
            1 => draw(
                drawn,
                &integer(0),
                &integer(1000),
                step(Step::Branch { condition: lucky.clone(), yes: won, no: lost, join }),
            ),
            _ if invariant.spatial => step(Step::Write { address: integer(140), value: integer(2), then: restored }),
            _ => restored,
        };
        run = node(ExprKind::Wand(invariant.clone(), taken));
        if hinted_heaps {
            let slots = (0..SLOTS).filter(|_| invariant.spatial).map(|slot| (100 + slot, i64::from(slot == 40)));
            hints.heaps.insert(run.id(), vec![heap(&slots.collect::<Vec<_>>())]);
        }
        // Only the hints in the second position satisfy the invariant.
        run = node(ExprKind::Inf(subject.array, run));
        hints.values.insert(run.id(), [41, 40].map(|index| Value::Array(Array::from_pairs([(index, 5)]))).into());
        run = node(ExprKind::Inf(subject.x, run));
        hints.integers.insert(run.id(), vec![39.into(), 40.into()]);
        run = node(ExprKind::Inf(subject.set, run));
        hints.values.insert(run.id(), [38, 40].map(|member| Value::Set(Set::from([member]))).into());
    }
    let (evaluator, stack) = (subject.evaluator().with_step_limit(step_limit), subject.stack(1, 2));
    assert_eq!(evaluator.worst_value(&run, &stack, &heap(own), &hints), Ok(Some(Value::Set(Set::from([40])))));
    evaluator.bounds(&run, &stack, &heap(own), &hints).unwrap().upper.unwrap()
}

#[test]
fn hinted_runs_are_sharp_at_the_sum_of_their_costs() {
    let slots =
        |message: &str| format!("star i in 0..{SLOTS} {{ if i in S {{ {message} }} else {{ [100 + i |-> 0] }} }}");
    let message = "max([100 + i |-> 1], [100 + i |-> 2])";
    for (invariant, own, cost) in [
        ("[x in S]".into(), &[][..], 3_000),
        ("p * [x in S]".into(), &[(1, 0), (2, 0)], 3_000),
        (format!("p * [x in S] * {}", slots(message)), &[(1, 0), (2, 0)], 100_000),
        (format!("[x in S] * {}", slots(&format!("p ** {message}"))), &[], 100_000),
    ] {
        for (rounds, hinted_heaps) in [(1, true), (3, true), (3, false)] {
            let upper = run_of_steps(&invariant, own, rounds, hinted_heaps, 3 * rounds as u64 * cost);
            assert_eq!(upper, BigRational::new(1.into(), 6.into()).pow(rounds as i32), "{invariant}");
        }
    }
}

#[test]
fn without_hints_a_collection_is_empty_or_as_it_was() {
    let subject = Subject::new(&["max(p, [1 in S])", "max(p, [!(7 in S)])", "max(p, [!(8 in S)])", "p"]);
    let worst = |part: usize| node(ExprKind::Inf(subject.set, subject.parts[part].clone()));
    let bounds = [0, 1, 2, 3].map(|part| subject.bounds(&worst(part), &[], &Hints::default()));
    assert_eq!(bounds, ["0..1/3", "0..1/3", "0..1", "1/3..1/3"]);
    assert!(subject.exact(&worst(2), &[]).is_err());
    let (missed, values) = (worst(2), vec![Value::Bool(true), Value::Set(Set::from([8]))]);
    assert_eq!(
        subject.bounds(&missed, &[], &Hints { values: [(missed.id(), values)].into(), ..Hints::default() }),
        "0..1/3"
    );
    assert_eq!(subject.exact(&node(ExprKind::Inf(subject.array, marked(&subject))), &[]).unwrap(), "0");
}

#[test]
fn a_boolean_takes_both_values() {
    let mut subject = Subject::new(&["p", "1/2"]);
    let flag = subject.declare("flag", Type::Bool);
    for (yes, no) in [(0, 1), (1, 0)] {
        let body = node(ExprKind::If(subject.read(flag), subject.parts[yes].clone(), subject.parts[no].clone()));
        assert_eq!(subject.exact(&node(ExprKind::Inf(flag, body)), &[]).unwrap(), "1/3");
    }
}

#[test]
fn a_coin_beside_a_plain_invariant_is_exact_on_a_large_heap() {
    let subject =
        Subject::new(&["p", "star i in 1..=40 { [i |-> 0] }", "star i in 1..40 { [i |-> 0] } ** 1/2 * [40 |-> _]"]);
    let [p, left, right] = &subject.parts[..] else { panic!() };
    let coin = step(Step::Choice { probability: p.clone(), left: left.clone(), right: right.clone(), join: p.clone() });
    let cells: Vec<_> = (1..=41).map(|address| (address, 0)).collect();
    assert_eq!(subject.exact(&node(ExprKind::Separate(coin, p.clone())), &cells).unwrap(), "2/9");
}
