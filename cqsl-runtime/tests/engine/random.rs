//! The reduced space against the unreduced one. `CQSL_SEEDS=START..END` makes a campaign of it.

use crate::generator::{Dice, Sample, sample};
use crate::support::{Answer, solution};
use cqsl_runtime::explore::solve::{Bounds, Termination};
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
}

fn seeds() -> Range<u64> {
    let Ok(text) = std::env::var("CQSL_SEEDS") else { return 0..400 };
    let (start, end) = text.split_once("..").expect("CQSL_SEEDS is START..END");
    start.parse().unwrap()..end.parse().unwrap()
}

fn encloses(bounds: &Bounds, truth: &Bounds) -> bool {
    bounds.lower <= truth.lower && truth.upper <= bounds.upper
}

fn compare(seed: u64, tally: &mut Tally) {
    let Sample { mut subject, text } = sample(seed);
    let Some(reference) = subject.reference(MAX_STATES) else { return tally.too_large += 1 };
    let (space, truth) = (subject.space(), solution(&reference));
    assert_eq!(space.limit, None, "{text}");
    let (worst, expected) = (solution(&space.mdp), Answer::of(&truth));
    assert_eq!(Answer::of(&worst), expected, "the answer, {text}");
    assert_eq!(subject.wlp_under(&space, &worst), Ok(expected.wlp), "the worst policy, {text}");

    // A low limit also makes the futures go by labels alone, and turns the partial-order reduction off part way.
    subject.options.max_states = 1 + Dice(seed).below(space.mdp.state_count() * 3 / 2);
    let part = subject.space();
    let bounds = solution(&part.mdp);
    assert!(part.mdp.state_count() <= subject.options.max_states, "the limit, {text}");
    assert_eq!(part.limit.is_none(), part.mdp.is_complete(), "the limit, {text}");
    assert!(encloses(&bounds.wlp, &truth.wlp) && encloses(&bounds.abort, &truth.abort), "the bounds, {text}");
    assert!([Termination::Unknown, truth.termination].contains(&bounds.termination), "the bounds, {text}");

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
    seeds().for_each(|seed| compare(seed, &mut tally));
    println!("{tally:?}");
    let often = |count: usize| 40 * count > tally.compared;
    assert!(tally.too_large < tally.compared / 3 && tally.reduced_states < tally.unreduced_states / 3);
    assert!(tally.ends.into_iter().chain([tally.may_abort, tally.cut_short]).all(often));
}
