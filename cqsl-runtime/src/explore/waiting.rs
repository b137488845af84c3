//! Tells the threads of a cycle that are blocked from those that starve and those that loop.

use super::StuckKind;
use crate::run::{Branch, Path};
use crate::semantics::{Code, Configuration, Position, Watch};
use crate::{Error, Rule};
use std::collections::{BTreeMap, BTreeSet};

/// A thread that runs alone is followed through this many configurations, and this many picks and results of a step.
const MOST_STATES: usize = 64;
const MOST_BRANCHES: usize = 8;

/// For each thread that moves in a cycle. A change to one of the `counters` is no progress.
pub(super) fn kinds(
    code: &Code,
    watch: &Watch,
    (mut here, cycle): (Configuration, Path),
    counters: &BTreeSet<String>,
) -> Result<BTreeMap<usize, StuckKind>, Error> {
    let (mut places, mut busy) = (BTreeMap::<usize, BTreeSet<Position>>::new(), BTreeSet::new());
    // One for each change to what the threads can see.
    let (mut sights, mut bytes) = (vec![here.clone()], 0);
    for (action, index) in &cycle {
        watch.step(&here)?;
        let Some(Ok(effect)) = Branch::all(code, &here, action)?.nth(*index).map(|it| it.result) else { break };
        let (thread, joins) = (action.thread, effect.rule == Rule::Join);
        let next = code.after(&here, thread, effect);
        let is_counter = |id| counters.contains(&code.module.variable(id).name);
        if next.stack().iter().any(|(id, value)| here.stack().get(id) != Some(value) && !is_counter(id))
            || here.heap() != next.heap()
        {
            bytes += next.bytes_beside(&here, thread);
            watch.fits(bytes)?;
            sights.push(next.clone());
            busy.insert(thread);
        }
        busy.extend((joins || next.position(thread).is_none()).then_some(thread));
        places.entry(thread).or_default().insert(here.position(thread));
        here = next;
    }
    let mut kinds = BTreeMap::new();
    for (thread, places) in places {
        let mut outlooks = BTreeSet::new();
        for sight in sights.iter().filter(|_| !busy.contains(&thread)) {
            outlooks.insert(can_leave(code, watch, sight, thread, &places)?);
        }
        let kind = match (outlooks.contains(&false), outlooks.contains(&true)) {
            (true, true) => StuckKind::Starvation,
            (true, false) => StuckKind::Deadlock,
            (false, _) => StuckKind::Livelock,
        };
        kinds.insert(thread, kind);
    }
    Ok(kinds)
}

/// Whether a thread that runs alone can get away from these places.
fn can_leave(
    code: &Code,
    watch: &Watch,
    from: &Configuration,
    thread: usize,
    places: &BTreeSet<Position>,
) -> Result<bool, Error> {
    let (mut states, mut done) = (vec![from.clone()], 0);
    while let Some(here) = states.get(done).filter(|_| done < MOST_STATES).cloned() {
        if !places.contains(&here.position(thread)) || code.enabled(&here).all(|other| other != thread) {
            return Ok(true);
        }
        for action in code.actions_of(&here, thread, 0).take(MOST_BRANCHES) {
            for branch in Branch::all(code, &here, &action)?.take(MOST_BRANCHES) {
                watch.step(&here)?;
                let Ok(effect) = branch.result else { return Ok(true) };
                let next = code.after(&here, thread, effect);
                if states.len() < MOST_STATES && !states.contains(&next) {
                    states.push(next);
                }
            }
        }
        done += 1;
    }
    Ok(false)
}
