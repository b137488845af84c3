//! Keeps the states of threads few, so that a table can list them all.
//!
//! No other thread can tell whether a silent step has been taken, so a state has each thread past those. The stage and the
//! variables that it has then are its *class*. Its ghost stage holds the number of that class, and of a family only the
//! members in each class are counted.

use super::flow::Flow;
use super::number::State;
use super::silence::Silence;
use super::strand::{Stage, Strand};
use cqsl_runtime::tree::VarId;
use std::collections::BTreeMap;

/// The classes of one family, and of another thread.
pub const MOST_COUNTED: usize = 64;
const MOST_CLASSES: usize = 250;
/// The values of a thread's variables, at all its stages together.
const MOST_VALUES: usize = 6000;

/// The classes of one thread.
#[derive(Clone)]
pub struct Classes {
    pub place: usize,
    pub thread: usize,
    pub stages: Vec<Numbering>,
    /// The stage of each, and the values of the thread's own variables.
    all: Vec<(usize, Vec<u64>)>,
    /// Whether there are too many, or silent steps go on for ever.
    pub is_full: bool,
    pub silence: Silence,
}

/// Which class a thread at one stage is in.
#[derive(Clone)]
pub struct Numbering {
    /// Its own come first.
    pub variables: Vec<VarId>,
    own: usize,
    /// By the bits of their values.
    pub classes: BTreeMap<Vec<u64>, usize>,
}

impl Classes {
    /// In a flow for tables: those of each family, and of each other thread that has a silent step.
    pub fn all(flow: &Flow<'_>, counters: &[VarId]) -> Vec<Classes> {
        let threads = flow.places.iter().enumerate().flat_map(|(at, it)| {
            (0..it.strands.len()).filter(|t| !it.strands[*t].tallies.is_empty()).map(move |t| (at, t))
        });
        let is_wanted = |it: &Classes| match it.strand(flow).family {
            Some(_) => true,
            None => !flow.has_inner_threads() && it.silence.stages.contains(&true),
        };
        threads.map(|(place, thread)| Classes::new(flow, (place, thread), counters)).filter(is_wanted).collect()
    }

    fn new(flow: &Flow<'_>, (place, thread): (usize, usize), counters: &[VarId]) -> Classes {
        let strand = &flow.places[place].strands[thread];
        let own = strand.family.as_ref().map_or(&strand.local[..], |family| &family.copies[0][2..]);
        // The mean of all threads names the counters.
        let own: Vec<VarId> = own.iter().copied().filter(|id| !counters.contains(id)).collect();
        let silence = Silence::of(flow, place, strand, &own);
        let numbering = |(stage, may_be_silent): (&Stage, &bool)| {
            let kept: Vec<VarId> =
                own.iter().filter(|id| stage.live.contains(id) || !strand.local.contains(id)).copied().collect();
            let variables = kept.iter().chain(silence.steady.iter().filter(|_| *may_be_silent)).copied().collect();
            Numbering { variables, own: kept.len(), classes: BTreeMap::new() }
        };
        let stages = strand.stages.iter().zip(&silence.stages).map(numbering).collect();
        Classes { place, thread, stages, all: Vec::new(), is_full: false, silence }
    }

    pub fn strand<'f, 'm>(&self, flow: &'f Flow<'m>) -> &'f Strand<'m> {
        &flow.places[self.place].strands[self.thread]
    }

    /// The variables that a table names for the thread. Members that have finished are not counted.
    pub fn columns(&self, flow: &Flow<'_>) -> Vec<VarId> {
        let strand = self.strand(flow);
        let counted = strand.tallies.iter().zip(&self.all);
        counted.filter(|it| strand.family.is_none() || !self.has_finished(it.1.0)).map(|it| *it.0).collect()
    }

    fn has_finished(&self, stage: usize) -> bool {
        stage + 1 == self.stages.len()
    }

    /// Takes the thread past its silent steps, and notes its class. At the start of a family, it does so for all members.
    pub(super) fn enter(&mut self, flow: &Flow<'_>, state: &mut State, is_start: bool) {
        let Some(family) = self.strand(flow).family.as_ref().filter(|_| is_start) else {
            return self.settle(flow, state);
        };
        let (first, size) = (state.clone(), flow.numbers.value(&flow.term(&family.size), state));
        self.is_full |= size > MOST_VALUES as f64;
        for _ in 0..if self.is_full { 0 } else { (size as usize).max(1) } {
            family.copies[0].iter().for_each(|id| flow.set(state, *id, flow.get(&first, *id)));
            self.settle(flow, state);
        }
    }

    fn settle(&mut self, flow: &Flow<'_>, state: &mut State) {
        let (strand, mut passed) = (self.strand(flow), Vec::new());
        let room = MOST_VALUES.saturating_sub(self.stages.iter().map(|it| it.classes.len()).sum());
        let mut stage = flow.get(state, strand.stage);
        while stage >= 0.0 && !self.is_full {
            let Numbering { variables, own, classes } = &self.stages[stage as usize];
            let values: Vec<u64> = variables.iter().map(|id| flow.get(state, *id).to_bits()).collect();
            let known = classes.get(&values).copied();
            // A variable with no value may have any, so it must have none throughout.
            let is_unset = |bits: &u64| f64::from_bits(*bits).is_nan();
            let is_mixed =
                classes.keys().next().is_some_and(|it| !it.iter().map(is_unset).eq(values.iter().map(is_unset)));
            let class = (stage as usize, values[..*own].to_vec());
            passed.extend(known.is_none().then_some((stage as usize, values)));
            self.is_full = is_mixed || passed.len() > room;
            let leave = Some(strand.stages[class.0].leave).filter(|_| self.silence.stages[class.0]);
            if let Some(next) = leave.and_then(|leave| self.silence.step(flow, leave, state)) {
                (stage, *state) = (flow.get(&next, strand.stage), next);
                continue;
            }
            let class = known.or_else(|| self.all.iter().position(|it| *it == class)).unwrap_or_else(|| {
                self.all.push(class);
                self.all.len() - 1
            });
            self.is_full |= self.all.len() > if strand.family.is_some() { MOST_COUNTED } else { MOST_CLASSES };
            passed.into_iter().for_each(|(stage, values)| _ = self.stages[stage].classes.insert(values, class));
            if strand.family.is_none() {
                return flow.set(state, strand.tallies[0], class as f64);
            }
            if let Some(&tally) = strand.tallies.get(class).filter(|_| !self.has_finished(stage as usize)) {
                flow.set(state, tally, flow.get(state, tally) + 1.0);
            }
            break;
        }
        if let Some(family) = &strand.family {
            family.copies[0][2..].iter().for_each(|id| flow.set(state, *id, f64::NAN));
            flow.set(state, strand.stage, -1.0);
        }
    }

    /// For each class of a family that has members, the state with one of them about to move.
    pub(super) fn movers(&self, flow: &Flow<'_>, state: &State) -> Vec<State> {
        let strand = self.strand(flow);
        let mover = |(&tally, (stage, values)): (&VarId, &(usize, Vec<u64>))| {
            let mut state = state.clone();
            let own = self.stages[*stage].variables.iter().copied().zip(values.iter().map(|it| f64::from_bits(*it)));
            let changes = [(tally, flow.get(&state, tally) - 1.0), (strand.stage, *stage as f64)];
            own.chain(changes).for_each(|(id, value)| flow.set(&mut state, id, value));
            state
        };
        let counted = strand.tallies.iter().filter(|_| strand.family.is_some()).zip(&self.all);
        counted.filter(|it| flow.get(state, *it.0) > 0.0).map(mover).collect()
    }
}
