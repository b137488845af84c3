//! Means and bounds of a given width on random processes, against all memoryless policies and the exact values.

use cqsl_runtime::explore::mdp::{Kind, Mdp};
use cqsl_runtime::explore::solve::{Bounds, Budget, Exhausted, Questions, Solution, answer};
use cqsl_runtime::{BigRational, Mean};
use num_traits::Zero;
use std::ops::ControlFlow;

use crate::naive;
use crate::random::{process, seeds};
use crate::support::{Random, State, build, build_with_gains, ratio};

pub fn ask(mdp: &Mdp, precision: Option<BigRational>, budget: Budget) -> Solution {
    answer(mdp, &Questions { best: true, means: true, precision }, budget, &mut |_| ControlFlow::Continue(()))
}

/// It cannot abort, and thread 2 can always end it, so it has means.
fn ending_process(random: &mut Random, running: u32, near: bool) -> Mdp {
    let mut states = process(random, running, near, false);
    for (index, state) in (0..).zip(&mut states) {
        match state {
            State::Running(choices) => {
                choices.truncate(2);
                choices.push((2, vec![(index + 1, 3), (random.below(index + 1), 3), (running, 1)]));
            }
            State::Aborted => *state = State::Final(1, 2),
            _ => {}
        }
    }
    let rarity = 1 + random.below(5);
    build_with_gains(&states, &mut || ratio(if random.below(rarity) == 0 { 1 + random.below(9) } else { 0 }.into(), 4))
}

fn all_bounds(solution: &Solution) -> Vec<Bounds<Mean>> {
    let probabilities =
        [&solution.wlp, &solution.wp, &solution.abort, &solution.stuck].into_iter().chain(&solution.best);
    let widened =
        probabilities.map(|it| Bounds { lower: Mean::Finite(it.lower.clone()), upper: Mean::Finite(it.upper.clone()) });
    widened.chain(solution.means.iter().flatten().flatten().cloned()).collect()
}

#[test]
fn means_are_those_of_the_memoryless_policies_that_end() {
    let mut infinite = 0;
    for seed in seeds(3) {
        let mdp = ending_process(&mut Random(seed), 1 + seed as u32 % 4, seed % 4 != 0);
        let (mut values, mut circles_with_gain) = (Vec::new(), false);
        for policy in naive::policies(&mdp) {
            let reach = |state| naive::reach(&mdp, state, |choice| policy.contains(&Some(choice)));
            let ends = |state: &u32| reach(*state).iter().any(|&state| mdp.kind(state) != Kind::Running);
            let gain =
                |state: u32| mdp.number(policy[state as usize].map_or(mdp.amount(state), |it| mdp.gain(it))).clone();
            let recurs = |state: u32| !ends(&state) && reach(state).iter().all(|&other| reach(other).contains(&state));
            circles_with_gain |=
                naive::reach(&mdp, 0, |_| true).into_iter().any(|it| recurs(it) && !gain(it).is_zero());
            if reach(0).iter().all(ends) {
                values.push(Mean::Finite(naive::evaluate(&mdp, &policy, gain).remove(0)));
            }
        }
        let truth = [values.iter().min(), if circles_with_gain { Some(&Mean::Infinite) } else { values.iter().max() }];
        for (found, truth) in ask(&mdp, None, Budget::default()).means.unwrap().unwrap().iter().zip(truth) {
            assert_eq!([Some(&found.lower), Some(&found.upper)], [truth; 2], "seed {seed}");
        }
        infinite += usize::from(circles_with_gain);
    }
    assert!(infinite > 10, "{infinite}");
}

#[test]
fn bounds_hold_the_exact_values_on_any_budget_and_meet_the_precision() {
    let (width, mut cut_short) = (ratio(1, 1_000_000_000_000), 0);
    for seed in seeds(4) {
        let (mut random, running, near) = (Random(seed), 3 + seed as u32 % 25, seed % 3 == 0);
        let mdp = match seed % 2 {
            0 => build(&process(&mut random, running, near, false)),
            _ => ending_process(&mut random, running, near),
        };
        let exact = all_bounds(&ask(&mdp, None, Budget::default()));
        let budgets = [
            Budget::default(),
            Budget { work: random.below(200_000).into(), ..Budget::default() },
            Budget { memory: random.below(20_000) as usize, ..Budget::default() },
        ];
        for budget in budgets {
            let solution = ask(&mdp, Some(width.clone()), budget);
            assert!(
                solution.exhausted.is_none() || (budget.work, budget.memory) != (budgets[0].work, budgets[0].memory)
            );
            for (Bounds { lower, upper }, truth) in all_bounds(&solution).iter().zip(&exact) {
                assert!(
                    *lower <= truth.lower && truth.upper <= *upper,
                    "seed {seed}: {lower} {upper} for {}",
                    truth.lower
                );
                let is_close = lower == upper || upper.finite().is_some_and(|it| it - lower.finite().unwrap() <= width);
                assert!(is_close || solution.exhausted.is_some(), "seed {seed}");
            }
            let policy = mdp.states().map(|state| solution.policy.choice(state)).collect();
            let loss = naive::evaluate(&mdp, &policy, |state| naive::loss(&mdp, state, 0)).remove(0);
            assert!(ratio(1, 1) - loss <= solution.wlp.upper, "seed {seed}");
            cut_short += usize::from(solution.exhausted.is_some());
        }
    }
    assert!(cut_short > 10, "{cut_short}");
}

#[test]
fn a_stop_leaves_sound_bounds_and_progress_never_falls() {
    let (mdp, mut reports) = (ending_process(&mut Random(1), 30, true), Vec::new());
    let questions = Questions { best: true, means: true, precision: None };
    let stopped = answer(&mdp, &questions, Budget::default(), &mut |progress| {
        reports.push(progress.done);
        ControlFlow::Break(())
    });
    assert!(stopped.exhausted == Some(Exhausted::Stopped) && reports.is_sorted());
    for (found, truth) in all_bounds(&stopped).iter().zip(all_bounds(&ask(&mdp, None, Budget::default()))) {
        assert!(found.lower <= truth.lower && truth.upper <= found.upper);
    }
}
