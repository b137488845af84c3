//! Which steps of a run its end rests on.

use super::Step;
use crate::semantics::Spot;
use crate::{Rule, Trace};
use std::collections::{BTreeSet, HashMap};

/// While one thread repeats a statement and no other has a part in the end, an excerpt has this many of the first
/// times, and as many of the last.
const REPEATS: usize = 2;

/// How a step is tied to the others.
#[derive(Debug)]
pub(crate) struct Note {
    pub thread: usize,
    pub rule: Rule,
    pub is_random: bool,
    /// With the cells that it needs to be allocated.
    pub reads: Vec<Spot>,
    pub writes: Vec<Spot>,
    pub started: Vec<usize>,
    pub joined: Vec<usize>,
}

/// By step: whether it is a coin or a choice, or writes what the end `reads`, what a later test reads, or what another
/// such step reads. A write that is overwritten counts too, since a race is about just that.
pub(crate) fn of(notes: &[Note], reads: Vec<Spot>) -> Vec<bool> {
    let (mut read, mut causes) = (BTreeSet::from_iter(&reads), vec![false; notes.len()]);
    for (note, is_cause) in notes.iter().zip(&mut causes).rev() {
        let chooses = note.rule == Rule::Either || (note.is_random && note.rule != Rule::Uniform);
        *is_cause = chooses || note.writes.iter().any(|spot| read.contains(spot));
        if *is_cause || note.writes.is_empty() || note.rule == Rule::Atomic {
            read.extend(&note.reads);
        }
    }
    causes
}

/// By step: whether the last one needs it to come first. With `keeps_coins`, a step is put off past a random one that is
/// needed only if it is certain, and commutes with all that it passes up to there.
pub(crate) fn needed(notes: &[Note], keeps_coins: bool) -> Vec<bool> {
    let mut threads = BTreeSet::from_iter(notes.last().map(|last| last.thread));
    let (mut read, mut written, mut is_before_coin) = (BTreeSet::new(), BTreeSet::new(), false);
    let mut needed = vec![false; notes.len()];
    for (note, is_needed) in notes.iter().zip(&mut needed).rev() {
        *is_needed = note.started.iter().chain([&note.thread]).any(|thread| threads.contains(thread))
            || note.writes.iter().any(|spot| read.contains(spot))
            || note.reads.iter().chain(&note.writes).any(|spot| written.contains(spot))
            || (is_before_coin && note.is_random);
        if *is_needed {
            threads.extend(note.joined.iter().chain([&note.thread]));
            read.extend(&note.reads);
            is_before_coin |= keeps_coins && note.is_random;
            written.extend(note.writes.iter().filter(|_| is_before_coin));
        }
    }
    needed
}

/// The `first` and the `last` steps and the `causes`, each with its number. `None` stands for those between.
pub(super) fn excerpt<'a>(
    trace: &'a Trace,
    causes: &[bool],
    first: usize,
    last: usize,
) -> Vec<Option<(u64, &'a Step)>> {
    let steps: Vec<(u64, &Step)> = (trace.omitted() + 1..).zip(trace).collect();
    let mut shown: Vec<bool> = (0..steps.len()).map(|index| index < first || index + last >= steps.len()).collect();
    let causes: Vec<usize> =
        (0..steps.len()).filter(|it| causes.get(steps[*it].0 as usize - 1) == Some(&true)).collect();
    for stretch in causes.chunk_by(|left, right| steps[*left].1.thread == steps[*right].1.thread) {
        let mut times = HashMap::<_, Vec<usize>>::new();
        stretch.iter().for_each(|index| times.entry(steps[*index].1.span).or_default().push(*index));
        for times in times.values() {
            times.iter().take(REPEATS).chain(times.iter().rev().take(REPEATS)).for_each(|index| shown[*index] = true);
        }
    }
    // A gap of one step would take the line that the step takes.
    let is_alone = |index: usize| (index == 0 || shown[index - 1]) && shown.get(index + 1) != Some(&false);
    let lines = (0..steps.len()).map(|index| (shown[index] || is_alone(index)).then_some(steps[index]));
    let mut lines: Vec<_> = (trace.omitted() > 0).then_some(None).into_iter().chain(lines).collect();
    lines.dedup_by(|next, previous| next.is_none() && previous.is_none());
    lines
}
