//! All that follows from the graph alone: components, end components and termination.

use super::end_components::EndComponents;
use super::graph::Graph;
use super::meter::Meter;
use super::tarjan::{Cursor, Tarjan};
use super::{Exhausted, NONE, Termination, Traps};
use crate::explore::mdp::{ChoiceId, Kind, Mdp, NumberId, StateId};

pub struct Structure {
    /// The reachable states, each component after all that it reaches. The states of an end component are adjacent.
    order: Vec<StateId>,
    /// Where each component ends in `order`.
    ends: Vec<u32>,
    /// The same state for all of an end component, and for any other state itself. Empty if there are no cycles.
    leaders: Vec<StateId>,
    /// Whether a run can enter a state's component there. Only such a state needs its value. Empty as `leaders` is.
    entries: Vec<bool>,
    /// Whether a fair scheduler can keep a run in a state's end component for ever. Empty if there is no such state.
    traps: Vec<bool>,
    pub termination: Termination,
    /// Whether some state has several choices.
    pub has_alternatives: bool,
    pub reaches_abort: bool,
    pub reaches_unexplored: bool,
}

/// The leaders, the entries, the traps and a graph's nodes.
const CYCLIC_BYTES_PER_STATE: usize = 10;

/// A sort of more states is split, so that it can be stopped.
const MOST_SORTED_AT_ONCE: usize = 1 << 16;

/// The bytes that graph searches need for a state of a component.
pub fn graph_bytes(mdp: &Mdp, state: StateId) -> usize {
    104 + 14 * mdp.choices(state).len() + 12 * mdp.successors(state).len()
}

impl Structure {
    /// Takes from the meter's memory what the largest component needs. End components of several states use only
    /// `allowed` choices.
    pub fn new(mdp: &Mdp, allowed: &dyn Fn(ChoiceId) -> bool, meter: &mut Meter) -> Result<Self, Exhausted> {
        let mut structure = Structure {
            order: Vec::with_capacity(mdp.state_count()),
            ends: Vec::with_capacity(mdp.state_count()),
            leaders: Vec::new(),
            entries: Vec::new(),
            traps: Vec::new(),
            termination: Termination::Always,
            has_alternatives: false,
            reaches_abort: false,
            reaches_unexplored: false,
        };
        let successor = |state, cursor: &mut Cursor| {
            cursor[0] += 1;
            mdp.successors(state).get(cursor[0] as usize - 1).map(|branch| branch.target)
        };
        let mut largest = 0;
        let note = |component: &[StateId], meter: &mut Meter| {
            structure.order.extend(component.iter().rev());
            structure.ends.push(structure.order.len() as u32);
            let mut bytes = 0;
            for &state in component {
                structure.inspect(mdp, state);
                if component.len() > 1 {
                    bytes += graph_bytes(mdp, state);
                    meter.visit(1)?;
                }
            }
            largest = largest.max(bytes);
            meter.advance(component.len());
            Ok(())
        };
        Tarjan::default().run(mdp.state_count(), &[Mdp::INITIAL], successor, note, meter)?;
        if largest > 0 {
            meter.allocate(largest + CYCLIC_BYTES_PER_STATE * mdp.state_count())?;
            structure.find_entries(mdp, meter)?;
            structure.find_end_components(mdp, allowed, meter)?;
        }
        if structure.has_traps() {
            structure.termination = Termination::No;
        } else if structure.reaches_unexplored {
            structure.termination = Termination::Unknown;
        }
        Ok(structure)
    }

    pub fn components(&self) -> impl Iterator<Item = &[StateId]> {
        (0..self.ends.len()).map(|index| &self.order[self.range(index)])
    }

    fn range(&self, index: usize) -> std::ops::Range<usize> {
        index.checked_sub(1).map_or(0, |previous| self.ends[previous] as usize)..self.ends[index] as usize
    }

    pub fn leader(&self, state: StateId) -> StateId {
        self.leaders[state as usize]
    }

    pub fn is_entry(&self, state: StateId) -> bool {
        self.entries[state as usize]
    }

    pub fn has_traps(&self) -> bool {
        !self.traps.is_empty()
    }

    #[inline]
    pub fn is_trap(&self, state: StateId) -> bool {
        self.traps.get(state as usize) == Some(&true)
    }

    pub fn into_traps(self) -> Option<Traps> {
        self.has_traps().then_some(Traps(self.traps))
    }

    /// Whether a scheduler can take a choice with a gain as often as it likes.
    pub fn can_repeat_gain(&self, mdp: &Mdp, meter: &mut Meter) -> Result<bool, Exhausted> {
        let leader = |state: StateId| self.leaders.get(state as usize).copied().unwrap_or(state);
        let stays = |state, choice| mdp.branches(choice).iter().all(|branch| leader(branch.target) == leader(state));
        for &state in &self.order {
            meter.visit(1)?;
            if mdp.choices(state).any(|choice| mdp.gain(choice) != NumberId::ZERO && stays(state, choice)) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn mark_trap(&mut self, mdp: &Mdp, state: StateId) {
        self.traps.resize(mdp.state_count(), false);
        self.traps[state as usize] = true;
    }

    /// Notes what a state is, and whether it is an end component by itself.
    #[inline]
    fn inspect(&mut self, mdp: &Mdp, state: StateId) {
        match mdp.kind(state) {
            Kind::Aborted => self.reaches_abort = true,
            Kind::Unexplored => self.reaches_unexplored = true,
            Kind::Running => {
                self.has_alternatives |= mdp.choices(state).len() > 1;
                let stays = |choice| mdp.branches(choice).iter().all(|branch| branch.target == state);
                let moves =
                    |thread| mdp.choices(state).any(|choice| mdp.label(choice).thread == thread && stays(choice));
                if mdp.choices(state).is_empty() || mdp.choices(state).any(stays) {
                    self.termination = Termination::Fair;
                    if mdp.choices(state).all(|choice| stays(choice) || moves(mdp.label(choice).thread)) {
                        self.mark_trap(mdp, state);
                    }
                }
            }
            Kind::Final(_) => {}
        }
    }

    fn find_entries(&mut self, mdp: &Mdp, meter: &mut Meter) -> Result<(), Exhausted> {
        let (mut entries, mut earlier) = (vec![false; mdp.state_count()], vec![false; mdp.state_count()]);
        entries[Mdp::INITIAL as usize] = true;
        for component in self.components() {
            for &state in component {
                meter.visit(1)?;
                for branch in mdp.successors(state) {
                    entries[branch.target as usize] |= earlier[branch.target as usize];
                }
            }
            component.iter().for_each(|&state| earlier[state as usize] = true);
        }
        self.entries = entries;
        Ok(())
    }

    fn find_end_components(
        &mut self,
        mdp: &Mdp,
        allowed: &dyn Fn(ChoiceId) -> bool,
        meter: &mut Meter,
    ) -> Result<(), Exhausted> {
        self.leaders = mdp.states().collect();
        let (mut graph, mut search) = (Graph::new(mdp), EndComponents::default());
        for index in 0..self.ends.len() {
            let range = self.range(index);
            if range.len() == 1 {
                continue;
            }
            let found = search.find(&mut graph, &self.order[range.clone()], allowed, meter)?;
            if found.is_empty() {
                continue;
            }
            for members in &found {
                members.iter().for_each(|&state| self.leaders[state as usize] = members[0]);
            }
            sort(&mut self.order[range], &|&state| (NONE - self.leaders[state as usize], state), meter)?;
            self.termination = Termination::Fair;
            fair_parts(found, &mut graph, &mut search, meter)?.into_iter().for_each(|state| self.mark_trap(mdp, state));
        }
        Ok(())
    }
}

fn sort(states: &mut [StateId], key: &impl Fn(&StateId) -> (u32, u32), meter: &mut Meter) -> Result<(), Exhausted> {
    meter.visit(states.len())?;
    if states.len() <= MOST_SORTED_AT_ONCE {
        states.sort_unstable_by_key(key);
        return Ok(());
    }
    let (lower, _, upper) = states.select_nth_unstable_by_key(states.len() / 2, key);
    sort(lower, key, meter).and_then(|()| sort(upper, key, meter))
}

/// The states of those parts of the end components in which every thread that is offered a choice can keep moving.
fn fair_parts(
    mut candidates: Vec<Vec<StateId>>,
    graph: &mut Graph,
    search: &mut EndComponents,
    meter: &mut Meter,
) -> Result<Vec<StateId>, Exhausted> {
    let (mdp, mut moving, mut fair) = (graph.mdp, Vec::new(), Vec::new());
    while let Some(mut states) = candidates.pop() {
        graph.load(&states, |_| 0, |_, _, _| false, meter)?;
        moving.clear();
        for choice in states.iter().flat_map(|&state| mdp.choices(state)).filter(|&choice| graph.stays(choice)) {
            meter.visit(1)?;
            if let Err(place) = moving.binary_search(&mdp.label(choice).thread) {
                moving.insert(place, mdp.label(choice).thread);
            }
        }
        let count = states.len();
        states
            .retain(|&state| mdp.choices(state).all(|choice| moving.binary_search(&mdp.label(choice).thread).is_ok()));
        if states.len() == count {
            fair.append(&mut states);
        } else if states.len() > 1 {
            candidates.append(&mut search.find(graph, &states, &|_| true, meter)?);
        }
    }
    Ok(fair)
}
