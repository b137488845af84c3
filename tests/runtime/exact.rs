//! The exact distribution of one step.

use cqsl::{BigRational, ErrorKind, Model, Variables, chpgcl, ratio};
use cqsl_runtime::semantics::{Action, Successor};

chpgcl! {
    program coin() { { x := 1; } [1/3] { x := 2; } }
    program same() { { skip; } [1/3] { skip; } x := 1; }
    program die() { x := uniform(1..=4); }
    program ruin(x: int) { atomic { while 0 < x < 3 { { x := x + 1; } [1/3] { x := x - 1; } } } }
    program mixed() { atomic { x := uniform(1..=6); if x == 1 { abort; } while x <= 3 { x := 5 - x; } x := 9; } }
    program counting() { atomic { while true { x := x + 1; } } }
    program racing() { { x := new(0, 0); } || { y := 1; } }
}

const MAIN: Action = Action { thread: 0, pick: None };

/// The probability of each successor of the first step, with its first variable and whether it has ended.
fn first_step<V: Variables>(model: Model<V>) -> Vec<(String, BigRational)> {
    let (code, start) = model.semantics().unwrap();
    let describe = |successor| match successor {
        Successor::Abort(_) => "abort".into(),
        Successor::TooDeep => "too deep".into(),
        Successor::Next(next) => {
            format!("{}{}", next.stack().iter().next().unwrap().1, if next.has_ended() { " ended" } else { "" })
        }
    };
    let mut all: Vec<_> =
        code.successors(&start, &MAIN, 100).unwrap().into_iter().map(|(p, s)| (describe(s), p)).collect();
    all.sort();
    all
}

#[test]
fn choices_have_their_weights_and_equal_successors_merge() {
    assert_eq!(first_step(coin()), [("0".into(), ratio(1, 3)), ("0".into(), ratio(2, 3))]);
    assert_eq!(first_step(same()), [("0".into(), ratio(1, 1))]);
    assert_eq!(first_step(die()), [1, 2, 3, 4].map(|x| (format!("{x} ended"), ratio(1, 4))));
}

#[test]
fn a_loop_in_a_region_is_solved() {
    assert_eq!(first_step(ruin(1)), [("0 ended".into(), ratio(6, 7)), ("3 ended".into(), ratio(1, 7))]);
}

#[test]
fn a_region_may_end_abort_and_diverge() {
    let expected = [("0".into(), ratio(1, 3)), ("9 ended".into(), ratio(1, 2)), ("abort".into(), ratio(1, 6))];
    assert_eq!(first_step(mixed()), expected);
}

#[test]
fn a_region_with_too_many_states_is_an_error() {
    let model = counting();
    let (code, start) = model.semantics().unwrap();
    assert_eq!(code.successors(&start, &MAIN, 100).unwrap_err().kind(), ErrorKind::Limit);
}

#[test]
fn actions_name_the_thread_and_the_address() {
    let model = racing().heap([(2, 0), (6, 0)]);
    let (code, start) = model.semantics().unwrap();
    let at = |address: i32| Action { thread: 1, pick: Some(address.into()) };
    let other = Action { thread: 2, pick: None };
    assert_eq!(code.actions(&start, 0), [at(3), other.clone()]);
    assert_eq!(code.actions(&start, 7), [at(3), at(4), at(7), other]);
}
