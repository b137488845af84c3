//! Processes whose size would show recursion, quadratic searches or runaway numbers.

use cqsl_runtime::explore::mdp::{Branch, Kind, Label, Mdp, MdpBuilder, NumberId};
use cqsl_runtime::explore::solve::{Budget, Exhausted, Questions, Solution, Termination, answer};
use cqsl_runtime::{BigInt, BigRational};
use std::ops::ControlFlow;

use crate::support::{State, build, ratio, solve};

/// A walk on `0..=goal` from 1, where position `x` is state `x − 1` and position 0 is the last state.
fn walk(goal: u32, up: i64, down: i64, top: State) -> Vec<State> {
    let step =
        |state: u32| State::Running(vec![(0, vec![(state + 1, up), (state.checked_sub(1).unwrap_or(goal), down)])]);
    (0..goal - 1).map(step).chain([top, State::Final(0, 1)]).collect()
}

fn biased_walk_value(goal: u32) -> BigRational {
    let power = |base: u32, exponent| BigInt::from(base).pow(exponent);
    BigRational::new(power(2, goal - 1), power(3, goal) - power(2, goal))
}

#[test]
fn a_long_walk_has_its_closed_form() {
    let fair = solve(&build(&walk(30_000, 1, 1, State::Final(1, 1))), Budget::default());
    assert_eq!((fair.wlp.exact(), fair.termination), (Some(&ratio(1, 30_000)), Termination::Always));
    let biased = solve(&build(&walk(2000, 2, 3, State::Final(1, 1))), Budget::default());
    assert_eq!(biased.wlp.exact().unwrap().to_string(), biased_walk_value(2000).to_string());
}

#[test]
fn a_costly_component_gives_close_bounds_and_the_reason() {
    let mdp = build(&walk(3000, 3, 2, State::Final(1, 1)));
    let exact = solve(&mdp, Budget::default()).wlp.lower;
    let budgets = [
        (Budget { memory: 1_000_000, ..Budget::default() }, Exhausted::Memory),
        (Budget { work: 3_000_000, ..Budget::default() }, Exhausted::Work),
    ];
    for (budget, reason) in budgets {
        let solution = solve(&mdp, budget);
        assert_eq!((solution.exhausted, solution.termination), (Some(reason), Termination::Always));
        assert!(solution.wlp.lower < exact && exact < solution.wlp.upper);
        assert!(solution.wlp.upper < ratio(34, 100), "{}", solution.wlp.upper);
    }
}

#[test]
fn a_tiny_value_keeps_its_digits_when_exact_arithmetic_gives_up() {
    let (up, down) = (BigInt::from(2_000_003), BigInt::from(3_000_001));
    let truth = BigRational::new_raw((&down - &up) * up.pow(999), down.pow(1000) - up.pow(1000));
    let solution = solve(
        &build(&walk(1000, 2_000_003, 3_000_001, State::Final(1, 1))),
        Budget { work: 12_000_000, ..Budget::default() },
    );
    assert_eq!(solution.exhausted, Some(Exhausted::Work));
    assert!(solution.wlp.lower < truth && truth < solution.wlp.upper);
    assert!(solution.wlp.upper < solution.wlp.lower * ratio(1_000_000_001, 1_000_000_000));
}

#[test]
fn bounds_that_narrow_slowly_do_not_outlast_a_limit() {
    // A fair walk takes millions of sweeps to converge. Progress is reported once in 10,000,000 units of work.
    let (mdp, mut reports) = (build(&walk(3000, 1, 1, State::Final(1, 1))), 0);
    let budget = Budget { memory: 1_000_000, work: 4_000_000_000, ..Budget::default() };
    let solution = cqsl_runtime::explore::solve::solve(&mdp, budget, &mut |_| reports += 1);
    assert_eq!(solution.exhausted, Some(Exhausted::Memory));
    assert!(reports <= 3, "{reports}");
    assert!(solution.wlp.lower < ratio(1, 3000) && ratio(1, 3000) < solution.wlp.upper);
    assert!(solution.wlp.upper < ratio(1, 10), "{}", solution.wlp.upper);
}

#[test]
fn a_walk_into_the_unexplored_gives_short_bounds() {
    let solution = solve(&build(&walk(5000, 3, 2, State::Unexplored)), Budget::default());
    assert_eq!((solution.wlp.lower, solution.termination), (ratio(0, 1), Termination::Unknown));
    assert!(ratio(1, 3) < solution.wlp.upper && solution.wlp.upper < ratio(333_334, 1_000_000));
    assert!(solution.wlp.upper.denom().bits() <= 128);
}

#[test]
fn a_walk_beside_a_spinning_thread_takes_linear_work() {
    let goal = 10_000;
    let state = |position: u32, phase: u32| 2 * position.checked_sub(1).unwrap_or(goal) + phase;
    let states: Vec<_> = (2..2 * goal + 4)
        .map(|index| match (index / 2, index % 2) {
            (position, _) if position >= goal => State::Final((position == goal).into(), 1),
            (position, phase) => State::Running(vec![
                (0, vec![(state(position, 1 - phase), 1)]),
                (1, vec![(state(position + 1, phase), 1), (state(position - 1, phase), 1)]),
            ]),
        })
        .collect();
    let solution = solve(&build(&states), Budget { work: 200_000_000, ..Budget::default() });
    assert_eq!((solution.wlp.exact(), solution.termination), (Some(&ratio(1, goal.into())), Termination::Fair));
}

#[test]
fn long_numbers_without_cycles_end_in_lowest_terms() {
    let length = 3000;
    let step = |state: u32| State::Running(vec![(0, vec![(state + 1, 9), (length + 1, 1)])]);
    let states: Vec<_> = (0..length).map(step).chain([State::Final(10, 27), State::Aborted]).collect();
    let solution = solve(&build(&states), Budget { work: 100_000_000, ..Budget::default() });
    assert_eq!(solution.wlp.exact().unwrap().to_string(), (ratio(9, 10).pow(3000) * ratio(10, 27)).to_string());
}

/// Stops after so many reports, and counts those that follow. During the grace, one stands for a million units of work.
fn stopped_after(mdp: &Mdp, reports: usize) -> (Solution, usize) {
    let (questions, mut count) = (Questions { best: true, means: true, precision: None }, 0);
    let solution = answer(mdp, &questions, Budget::default(), &mut |_| {
        count += 1;
        if count > reports { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    });
    (solution, count.saturating_sub(reports))
}

/// A walk that rises with probability 2/5, until it falls into state 1 or comes to `top`.
fn long_walk(top: Kind) -> Mdp {
    let (mut builder, goal) = (MdpBuilder::new(), 400_000);
    let [up, down] = [2, 3].map(|weight| builder.number(&ratio(weight, 5)));
    for state in 0..goal {
        builder.state(if state == 1 { Kind::Final(NumberId::ZERO) } else { Kind::Running });
        let steps = [(state.max(1) + 1, up), (state.max(2) - 1, down)];
        if state != 1 {
            builder.choice(
                Label { thread: 0, detail: 0 },
                steps.map(|(target, probability)| Branch { target, probability }),
            );
        }
    }
    builder.state(top);
    builder.finish()
}

#[test]
fn a_stop_in_any_phase_is_followed_by_little_work_and_gives_bounds() {
    // Solving these states takes more work than the grace has.
    for (top, stops) in [(Kind::Final(NumberId::ONE), [0, 4, 12]), (Kind::Unexplored, [0, 2, 10])] {
        let mdp = long_walk(top);
        for reports in stops {
            let (found, later) = stopped_after(&mdp, reports);
            assert!(later < 300 && found.exhausted == Some(Exhausted::Stopped), "{later} after {reports}");
            // The value is all but 0, and the first step alone shows that it is at most 2/5.
            assert!(found.wlp.lower < ratio(1, 1_000_000) && found.wlp.upper < ratio(1, 2), "after {reports}");
        }
    }
}
