//! Random processes against the definitions. `CQSL_CASES` asks for a longer campaign.

use cqsl_runtime::BigRational;
use cqsl_runtime::explore::mdp::Mdp;
use cqsl_runtime::explore::solve::{Bounds, Budget, Solution, Termination};
use num_traits::{One, Zero};

use crate::naive;
use crate::support::{Random, State, build, ratio, solve};

pub fn seeds(divisor: u64) -> std::ops::Range<u64> {
    0..std::env::var("CQSL_CASES").map_or(600, |cases| cases.parse().unwrap()) / divisor
}

/// With `near`, branches mostly lead to neighbours, which gives many components and end components.
pub fn process(random: &mut Random, running: u32, near: bool, unexplored: bool) -> Vec<State> {
    let (count, long) = (running + 4, running < 16 && random.below(5) == 0);
    let mut states = Vec::new();
    for state in 0..running {
        let choice = |random: &mut Random| {
            let branch = |random: &mut Random| {
                let target = match random.below(if near { 12 } else { 1 }) {
                    0 => random.below(count),
                    1 => running + random.below(4),
                    _ => (state + random.below(6)).saturating_sub(2).min(count - 1),
                };
                (target, 1 + i64::from(random.below(if long { u32::MAX } else { 3 })))
            };
            (random.below(2), (0..1 + random.below(3)).map(|_| branch(random)).collect())
        };
        let choices = [0, 1, 1, 1, 1, 1, 1, 1, 2, 2, 2, 2, 2, 2, 3, 3][random.below(16) as usize];
        states.push(State::Running((0..choices).map(|_| choice(random)).collect()));
    }
    states.extend((0..4).map(|_| match random.below(7) {
        0 => State::Aborted,
        1 | 2 if unexplored => State::Unexplored,
        _ => State::Final(random.below(4).into(), 3),
    }));
    states
}

fn policy(mdp: &Mdp, solution: &Solution) -> naive::Policy {
    let choice = |state| solution.policy.choice(state).inspect(|choice| assert!(mdp.choices(state).contains(choice)));
    mdp.states().map(choice).collect()
}

fn assert_encloses(bounds: &Bounds, lower: &BigRational, upper: &BigRational, seed: u64) {
    assert!(bounds.lower <= *lower && *upper <= bounds.upper, "seed {seed}: {bounds:?} for {lower}, {upper}");
}

#[test]
fn values_are_those_of_the_best_memoryless_policy() {
    let (mut verdicts, mut fractional) = ([0; 4], 0);
    for seed in seeds(1) {
        let mut random = Random(seed);
        let mdp = build(&process(&mut random, 1 + seed as u32 % 6, false, seed % 5 == 0));
        let (solution, policies) = (solve(&mdp, Budget::default()), naive::policies(&mdp));
        let greatest = |reward: fn(&Mdp, u32, i64) -> BigRational| {
            let best = |unexplored| {
                let value = |policy| naive::evaluate(&mdp, policy, |state| reward(&mdp, state, unexplored)).remove(0);
                policies.iter().map(value).max().unwrap()
            };
            let lower = best(0);
            [lower.clone(), if mdp.is_complete() { lower } else { best(1) }]
        };
        let ([least, most], abort) = (greatest(naive::loss), greatest(naive::abort));
        let wlp = [BigRational::one() - most, BigRational::one() - &least];
        for (bounds, [lower, upper]) in [(&solution.wlp, &wlp), (&solution.abort, &abort)] {
            assert_encloses(bounds, lower, upper, seed);
            assert!(lower - &bounds.lower + &bounds.upper - upper < ratio(1, 1 << 50), "seed {seed}");
            if mdp.is_complete() {
                assert_eq!(bounds.exact().map(ToString::to_string), Some(lower.to_string()), "seed {seed}");
            }
        }
        let attained = naive::evaluate(&mdp, &policy(&mdp, &solution), |state| naive::loss(&mdp, state, 0));
        assert!(BigRational::one() - &attained[0] <= solution.wlp.upper, "seed {seed}");
        assert_eq!(solution.termination, naive::termination(&mdp), "seed {seed}");
        assert_eq!(solution.exhausted, None);
        verdicts[solution.termination as usize] += 1;
        fractional += usize::from(*least.denom() > 3.into());
    }
    assert!(verdicts.iter().all(|&count| count > 10) && fractional > 50, "{verdicts:?} {fractional}");
}

#[test]
fn termination_agrees_with_all_sets_of_states() {
    for seed in seeds(2) {
        let mut states = process(&mut Random(seed), 10, true, false);
        for state in states.iter_mut().filter(|state| matches!(state, State::Running(choices) if choices.is_empty())) {
            *state = State::Aborted;
        }
        let mdp = build(&states);
        assert_eq!(solve(&mdp, Budget::default()).termination, naive::termination(&mdp), "seed {seed}");
    }
}

/// The values of a policy are the greatest if no choice improves on them.
#[test]
fn no_choice_improves_on_the_policy_of_a_larger_process() {
    for seed in seeds(8) {
        let mdp = build(&process(&mut Random(seed), 12 + seed as u32 % 20, seed % 4 != 0, false));
        let solution = solve(&mdp, Budget::default());
        let values = naive::evaluate(&mdp, &policy(&mdp, &solution), |state| naive::loss(&mdp, state, 0));
        assert_eq!(solution.wlp.exact(), Some(&(BigRational::one() - &values[0])), "seed {seed}");
        for state in naive::reach(&mdp, 0, |_| true) {
            for choice in mdp.choices(state) {
                let terms = mdp.branches(choice).iter().map(|b| mdp.number(b.probability) * &values[b.target as usize]);
                assert!(terms.sum::<BigRational>() <= values[state as usize], "seed {seed}");
            }
        }
    }
}

#[test]
fn any_budget_gives_sound_bounds_and_a_policy_that_attains_them() {
    let mut close = 0;
    for seed in seeds(3) {
        let mut random = Random(seed);
        let mdp = build(&process(&mut random, 3 + seed as u32 % 14, seed % 2 == 0, false));
        let exact = solve(&mdp, Budget::default());
        let budget = match seed % 3 {
            0 => Budget { work: random.below(20_000).into(), ..Budget::default() },
            _ => Budget { memory: random.below(5000) as usize, ..Budget::default() },
        };
        let solution = solve(&mdp, budget);
        assert_encloses(&solution.wlp, &exact.wlp.lower, &exact.wlp.upper, seed);
        assert_encloses(&solution.abort, &exact.abort.lower, &exact.abort.upper, seed);
        assert!([exact.termination, Termination::Unknown].contains(&solution.termination), "seed {seed}");
        assert!(solution.exhausted.is_some() || solution.wlp.exact().and(solution.abort.exact()).is_some());
        let attained = naive::evaluate(&mdp, &policy(&mdp, &solution), |state| naive::loss(&mdp, state, 0));
        assert!(BigRational::one() - &attained[0] <= solution.wlp.upper, "seed {seed}");
        let gap = &solution.wlp.upper - &solution.wlp.lower;
        close += usize::from(!gap.is_zero() && gap < ratio(1, 1 << 30));
    }
    assert!(close > 10, "{close}");
}
