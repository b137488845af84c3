//! Explores only one order of the steps that have nothing to do with each other.
//!
//! A step *leads* if no thread beside it can still write what it touches, or read what it writes. A scheduler loses nothing by
//! taking it at once. What steps touch is learned from the states, which are explored anew until nothing more is learned.

use super::flow::{Flow, Move, Operation, Point};
use super::footprint::Footprint;
use super::graph::{Graph, Next, NodeId};
use super::number::State;
use super::silence::{after, onward, stages_after};
use super::strand::Strand;
use cqsl_runtime::tree::VarId;
use std::collections::{BTreeMap, BTreeSet};

/// The place of a fork, the position of a thread there, and a stage.
pub type Step = (usize, usize, usize);

/// When a step leads.
#[derive(Clone)]
pub struct Lead {
    /// The slots that it reads or writes.
    pub slots: BTreeSet<usize>,
    /// Those that it adds to.
    pub adds: BTreeSet<usize>,
    /// The threads that it may have to wait for, each with the stages at which it is in the way.
    pub rivals: Vec<(usize, Vec<usize>)>,
}

#[derive(Clone)]
pub struct Reduction {
    /// By point.
    seen: Vec<Footprint>,
    pub leads: BTreeMap<Step, Lead>,
    /// The nodes at which the scheduler is given only this step.
    pub taken: BTreeMap<NodeId, Step>,
}

/// It and the threads that wait for it, each with the stage at which it waits.
fn ancestry(strands: &[Strand<'_>], thread: usize) -> Vec<(usize, usize)> {
    std::iter::successors(Some((thread, usize::MAX)), |it| strands[it.0].parent).collect()
}

/// Whether both can be about to move at once.
fn are_beside(strands: &[Strand<'_>], both: [usize; 2]) -> bool {
    let [ours, theirs] = both.map(|thread| ancestry(strands, thread));
    both[0] != both[1] && ours.iter().all(|a| theirs.iter().all(|b| a.0 != b.0 || a.1 == b.1))
}

impl Reduction {
    pub(super) fn note(&mut self, flow: &Flow<'_>, point: Point, state: &State) {
        self.seen[point].note(flow, point, state);
    }

    /// Whether the move leads, and is of a later thread than any that this node was given before.
    fn offers(&self, flow: &Flow<'_>, (node, state): (NodeId, &State), it: &Move) -> Option<Step> {
        let stage = |thread: usize| flow.get(state, flow.places[it.place].strands[thread].stage) as usize;
        let step = (it.place, it.thread, stage(it.thread));
        let is_free = self.leads.get(&step)?.rivals.iter().all(|(rival, stages)| !stages.contains(&stage(*rival)));
        (is_free && self.taken.get(&node).is_none_or(|earlier| *earlier < step)).then_some(step)
    }

    /// Of the threads of a fork that write a variable.
    pub fn first_writer(&self, flow: &Flow<'_>, place: usize, id: VarId) -> Option<usize> {
        let writes = |strand: &Strand<'_>| {
            let points =
                onward(flow, strand.stages[..strand.stages.len() - 1].iter().map(|it| it.leave).collect(), &|_| true);
            let all = Footprint::of_all(points.iter().map(|point| &self.seen[*point]));
            [all.writes, all.adds].iter().any(|it| it.contains(&flow.numbers.slot(id)))
        };
        flow.places[place].strands.iter().position(writes)
    }

    /// What the step from each stage of a thread touches. Counters are left out, as any order gives the same sum.
    fn steps(&self, graph: &Graph<'_>, strand: &Strand<'_>) -> Vec<Footprint> {
        let flow = graph.flow;
        let of_stage = |stage: usize| {
            let points = onward(flow, vec![strand.stages[stage].leave], &|_| true);
            let mut step = Footprint::of_all(points.iter().map(|point| &self.seen[*point]));
            // To go first would hide that another thread can abort.
            step.has_choice |= points.iter().any(|point| matches!(flow.operations[*point], Operation::Diverge));
            for slot in graph.counters.variables.iter().map(|id| flow.numbers.slot(*id)) {
                [&mut step.reads, &mut step.writes, &mut step.adds].into_iter().for_each(|it| _ = it.remove(&slot));
            }
            step
        };
        (0..strand.stages.len() - 1).map(of_stage).chain([Footprint::default()]).collect()
    }

    fn leads_at(&self, graph: &Graph<'_>, place: usize) -> Vec<(Step, Lead)> {
        let (flow, strands) = (graph.flow, &graph.flow.places[place].strands);
        let steps: Vec<Vec<Footprint>> = strands.iter().map(|strand| self.steps(graph, strand)).collect();
        let futures_of = |(thread, strand): (usize, &Strand<'_>)| {
            let next = stages_after(flow, strand, &|_| true);
            let future = |stage: usize| {
                let later = after(&next, stage);
                let is_started = |it: &(usize, usize)| it.0 == thread && later.contains(&it.1);
                let started = (0..strands.len()).filter(|it| ancestry(strands, *it).iter().any(is_started));
                let own = later.iter().chain([&stage]).map(|at| &steps[thread][*at]);
                Footprint::of_all(own.chain(started.flat_map(|it| &steps[it])))
            };
            (0..strand.stages.len()).map(future).collect::<Vec<_>>()
        };
        let futures: Vec<Vec<Footprint>> = strands.iter().enumerate().map(futures_of).collect();
        let lead = |thread: usize, stage: usize| {
            let step = Some(&steps[thread][stage]).filter(|it| !it.has_choice && strands[thread].family.is_none())?;
            let in_the_way =
                |other: usize| (0..futures[other].len()).filter(|at| futures[other][*at].conflicts(step)).collect();
            let beside = (0..strands.len()).filter(|other| are_beside(strands, [thread, *other]));
            let rivals: Vec<(usize, Vec<usize>)> =
                beside.map(|it| (it, in_the_way(it))).filter(|it: &(_, Vec<_>)| !it.1.is_empty()).collect();
            rivals.iter().all(|it| strands[it.0].family.is_none()).then_some(())?;
            let kin = (0..strands.len()).filter(|other| !are_beside(strands, [thread, *other]));
            let classes = graph.classes.iter().filter(|it| (it.place, it.thread) == (place, thread));
            let own = strands[thread]
                .local
                .iter()
                .chain(&strands[thread].tallies)
                .chain(classes.flat_map(|it| &it.silence.steady));
            let unseen = kin.map(|it| strands[it].stage).chain(own.copied()).map(|id| flow.numbers.slot(id));
            let slots = unseen.chain(&step.reads | &step.writes).collect();
            Some(((place, thread, stage), Lead { slots, adds: step.adds.clone(), rivals }))
        };
        let all = (0..strands.len()).flat_map(|thread| (0..steps[thread].len() - 1).map(move |stage| (thread, stage)));
        all.filter_map(|(thread, stage)| lead(thread, stage)).collect()
    }

    /// Gives whether the same steps lead as before.
    fn learn(&mut self, graph: &Graph<'_>) -> bool {
        let flow = graph.flow;
        // A loop within a step would need a table of the other threads too.
        let is_plain = |place: &usize| (0..flow.places.len()).all(|it| it == *place || flow.fork_around(it) != *place);
        let leads = (0..flow.places.len()).filter(is_plain).flat_map(|place| self.leads_at(graph, place)).collect();
        let earlier = std::mem::replace(&mut self.leads, leads);
        earlier.iter().map(|it| (it.0, &it.1.rivals)).eq(self.leads.iter().map(|it| (it.0, &it.1.rivals)))
    }
}

impl Graph<'_> {
    /// As [`Graph::explore_whole`], for a graph that is still empty. Fails also if no step leads.
    pub fn explore_reduced(&mut self, starts: &[State], most: usize) -> bool {
        let (empty, seen) = (self.clone(), vec![Footprint::default(); self.flow.operations.len()]);
        let mut reduction = Reduction { seen, leads: BTreeMap::new(), taken: BTreeMap::new() };
        reduction.learn(self);
        while !reduction.leads.is_empty() {
            *self = empty.clone();
            self.reduction = Some(Reduction { taken: BTreeMap::new(), ..reduction });
            let is_whole = self.explore_whole(starts, most) && self.reconsider(most);
            let Some(mut learned) = self.reduction.take().filter(|_| is_whole) else { return false };
            if learned.learn(self) {
                self.reduction = Some(learned);
                return self.is_reduced();
            }
            reduction = learned;
        }
        false
    }

    /// Where a move goes that the reduction takes alone.
    pub(super) fn lead(&mut self, id: NodeId, moves: &[Move], state: &State) -> Option<NodeId> {
        let (flow, reduction) = (self.flow, self.reduction.as_ref()?);
        let possible = moves.iter().filter(|it| flow.numbers.holds(&it.guard, state));
        let mut offers: Vec<_> =
            possible.filter_map(|it| Some((reduction.offers(flow, (id, state), it)?, it))).collect();
        offers.sort_by_key(|it| it.0);
        let found = offers
            .into_iter()
            .find_map(|(step, it)| Some((step, self.after_move(it, state, self.nodes[id].instance)?)));
        let taken = &mut self.reduction.as_mut()?.taken;
        taken.remove(&id);
        taken.extend(found.map(|it| (id, it.0)));
        found.map(|it| it.1)
    }

    pub fn is_reduced(&self) -> bool {
        self.reduction.as_ref().is_some_and(|it| !it.taken.is_empty())
    }

    pub fn is_reduced_at(&self, place: usize) -> bool {
        self.reduction.iter().flat_map(|it| it.taken.values()).any(|step| step.0 == place)
    }

    /// Where leading steps abort or go on for ever, lets the other threads move.
    fn reconsider(&mut self, most: usize) -> bool {
        loop {
            let stuck: Vec<NodeId> =
                self.leaps().into_iter().filter(|it| it.exits.is_empty()).flat_map(|it| it.schedules).collect();
            if stuck.is_empty() {
                return true;
            }
            stuck.into_iter().for_each(|node| self.nodes[node].next = Next::Open);
            if !self.expand_all(0, &mut 0, most) {
                return false;
            }
        }
    }
}
