//! The reduced space against the unreduced one. `CQSL_SEEDS=START..END` makes a campaign of it.

use crate::crowds::crowd;
use crate::generator::{Dice, Sample, sample, scatter};
use crate::support::{Answer, solution};
use cqsl_runtime::explore::solve::{Bounds, Termination};
use cqsl_runtime::machine::Program;
use cqsl_runtime::{Heap, Random, RoundRobin, Untyped};
use std::ops::Range;

/// Programs with more unreduced states are left out.
const MAX_STATES: usize = 3_000;

#[derive(Debug, Default)]
struct Tally {
    compared: usize,
    too_large: usize,
    reduced_states: usize,
    unreduced_states: usize,
    may_abort: usize,
    /// Always, under fair schedulers only, and not.
    ends: [usize; 3],
    cut_short: usize,
    calls: usize,
    not_flat: usize,
    unrolled: usize,
    ghosts: usize,
    jumps: [usize; 3],
}

pub fn seeds() -> Range<u64> {
    let Ok(text) = std::env::var("CQSL_SEEDS") else { return 0..200 };
    let (start, end) = text.split_once("..").expect("CQSL_SEEDS is START..END");
    start.parse().unwrap()..end.parse().unwrap()
}

fn encloses(bounds: &Bounds, truth: &Bounds) -> bool {
    bounds.lower <= truth.lower && truth.upper <= bounds.upper
}

fn compare(seed: u64, Sample { mut subject, text }: Sample, tally: &mut Tally) {
    let Some(reference) = subject.reference(MAX_STATES) else { return tally.too_large += 1 };
    let (space, truth) = (subject.space(), solution(&reference));
    assert_eq!(space.limit, None, "{text}");
    let (worst, expected) = (solution(&space.mdp), Answer::of(&truth));
    assert_eq!(Answer::of(&worst), expected, "the answer, {text}");
    for (found, truth) in [(&worst.wp, &truth.wp), (&worst.stuck, &truth.stuck)] {
        assert_eq!(found.exact(), Some(&truth.lower), "under fair schedulers, {text}");
    }
    assert_eq!(subject.wlp_under(&space, &worst), Ok(expected.wlp), "the worst policy, {text}");

    // A low limit also makes the futures go by labels alone, and turns the partial-order reduction off part way.
    subject.options.max_states = 1 + Dice(seed).below(space.mdp.state_count() * 3 / 2);
    let part = subject.space();
    let bounds = solution(&part.mdp);
    assert!(part.mdp.state_count() <= subject.options.max_states, "the limit, {text}");
    assert_eq!(part.limit.is_none(), part.mdp.is_complete(), "the limit, {text}");
    assert!(encloses(&bounds.wlp, &truth.wlp) && encloses(&bounds.abort, &truth.abort), "the bounds, {text}");
    assert!([Termination::Unknown, truth.termination].contains(&bounds.termination), "the bounds, {text}");

    let (code, start) = subject.model.semantics().unwrap();
    let program = Program::new(code, &start);
    tally.not_flat += usize::from(program.is_none());
    tally.unrolled += usize::from(program.is_some_and(|it| !it.families().is_empty()));
    tally.ghosts += usize::from(text.contains("ghost"));
    for (count, jump) in tally.jumps.iter_mut().zip(["break;", "continue;", "return;"]) {
        *count += usize::from(text.contains(jump));
    }
    tally.calls += usize::from(text.split("program").next().unwrap().contains("f0(("));
    tally.compared += 1;
    tally.reduced_states += space.mdp.state_count();
    tally.unreduced_states += reference.state_count();
    tally.may_abort += usize::from(expected.abort != "0");
    tally.cut_short += usize::from(part.limit.is_some());
    let classes = [Termination::Always, Termination::Fair, Termination::No];
    tally.ends[classes.iter().position(|class| *class == truth.termination).unwrap()] += 1;
}

#[test]
fn the_reduced_space_has_the_answers_of_the_reference() {
    let mut tally = Tally::default();
    seeds().for_each(|seed| compare(seed, sample(seed), &mut tally));
    println!("{tally:?}");
    let often = |count: usize| 40 * count > tally.compared;
    assert!(tally.too_large < tally.compared / 3 && tally.reduced_states < tally.unreduced_states / 3);
    assert!(tally.ends.into_iter().chain([tally.may_abort, tally.cut_short, tally.calls, tally.not_flat]).all(often));
    assert!(often(tally.unrolled) && often(tally.ghosts) && tally.jumps.into_iter().all(often));
}

#[test]
fn polls_and_alike_members_have_the_answers_of_the_reference() {
    let mut tally = Tally::default();
    seeds().take(seeds().count() / 2).for_each(|seed| compare(seed, crowd(seed, str::to_owned), &mut tally));
    println!("{tally:?}");
    assert!(tally.too_large < tally.compared / 3 && tally.reduced_states < tally.unreduced_states / 3);
    assert!(tally.ends.into_iter().chain([tally.unrolled]).all(|count| 10 * count > tally.compared));
}

#[test]
fn compiled_runs_are_those_of_the_interpreter() {
    for seed in seeds() {
        let Sample { subject, text } = sample(seed);
        let post = |end: &Untyped, heap: &Heap| scatter((&end.0, heap));
        let simulator = subject.model.step_limit(200).simulator().seed(seed << 8).cores(1).post(post);
        let (random, in_turn) = (simulator.clone(), simulator.clone().round_robin());
        assert_eq!(random.simulate(4), simulator.clone().scheduler("random", Random::seeded).simulate(4), "{text}");
        assert_eq!(in_turn.simulate(2), simulator.scheduler("round-robin", |_| RoundRobin).simulate(2), "{text}");
    }
}
