//! The states that a flow reaches.

use super::classes::Classes;
use super::flow::{Flow, Move, Operation, Point};
use super::number::{State, Term};
use super::random::Random;
use super::reduction::Reduction;
use cqsl_runtime::tree::VarId;
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// A wider draw is sampled at so many points, which makes all scores rough.
const WIDEST_DRAW: f64 = 1500.0;
const WIDEST_WHOLE_DRAW: f64 = 10_000.0;
const POINTS_OF_A_WIDE_DRAW: f64 = 200.0;
/// The outcomes that an exploration may follow, for each node that it may add.
const OUTCOMES_PER_NODE: usize = 40;

pub type NodeId = usize;

#[derive(Clone, Copy)]
pub enum Share {
    Heads,
    Tails,
    /// So many of so many equally likely outcomes.
    Part(u32, u32),
}

#[derive(Clone, Copy)]
pub struct Edge {
    pub to: NodeId,
    pub odds: f64,
    pub share: Share,
}

#[derive(Clone)]
pub enum Next {
    /// Not explored.
    Open,
    Score(f64),
    Chance(Vec<Edge>),
    Choice(Vec<NodeId>),
    /// The same state with its counters at 0, and what they had added to the mean.
    Pay(NodeId, f64),
}

#[derive(Clone)]
pub struct Node {
    pub point: Point,
    pub state: State,
    pub next: Next,
    pub place: Option<usize>,
    /// Whether a run comes here from outside the place's loop.
    pub is_entry: bool,
    /// The start from which it was first reached.
    pub instance: usize,
}

impl Node {
    pub fn successors(&self) -> Vec<NodeId> {
        match &self.next {
            Next::Chance(edges) => edges.iter().map(|edge| edge.to).collect(),
            Next::Choice(nodes) => nodes.clone(),
            Next::Pay(node, _) => vec![*node],
            Next::Open | Next::Score(_) => Vec::new(),
        }
    }
}

/// Variables that only add to the mean. They are set to 0 at each place.
#[derive(Clone, Default)]
pub struct Counters {
    pub variables: Vec<VarId>,
    /// For each place, the part of the mean that is there already.
    pub so_far: Vec<Term>,
}

#[derive(Clone)]
pub struct Graph<'f> {
    pub flow: &'f Flow<'f>,
    pub nodes: Vec<Node>,
    /// Each initial state with its first node.
    pub starts: Vec<(State, NodeId)>,

    pub is_rough: bool,
    /// Whether it is to have every state, with these classes for its threads.
    pub is_whole: bool,
    pub classes: Vec<Classes>,
    /// With one, it leaves out orders of steps.
    pub reduction: Option<Reduction>,
    pub counters: Counters,
    /// If there is one, threads run one after another, and this one last.
    pub last: Option<usize>,
    known: FxHashMap<(Point, Vec<u64>), NodeId>,
    /// For each point, whether each slot is live.
    live: Rc<Vec<Vec<bool>>>,
    outcomes: usize,
}

impl<'f> Graph<'f> {
    pub fn new(flow: &'f Flow<'f>) -> Self {
        let variables = flow.numbers.variables();
        let live = flow.live.iter().map(|live| variables.iter().map(|id| live.contains(id)).collect()).collect();
        let (nodes, starts, counters, known, classes) = Default::default();
        Graph {
            flow,
            nodes,
            starts,
            is_rough: false,
            is_whole: false,
            classes,
            reduction: None,
            last: None,
            counters,
            known,
            live: Rc::new(live),
            outcomes: 0,
        }
    }

    /// The scores of a run that aborts, and of one that is as good as any.
    pub fn range(&self) -> [f64; 2] {
        if self.flow.mean.is_some() { [f64::NEG_INFINITY, 0.0] } else { [0.0, 1.0] }
    }

    /// What the claim asks of an initial state.
    pub fn claimed(&self, state: &State) -> f64 {
        let numbers = &self.flow.numbers;
        self.flow
            .mean
            .as_ref()
            .map_or_else(|| numbers.value(&self.flow.requires, state), |mean| -numbers.value(&mean[1], state))
    }

    /// `a <= b`, but for rounding.
    pub fn at_most(&self, a: f64, b: f64) -> bool {
        let slack = if self.is_rough {
            2e-2
        } else if self.flow.mean.is_some() {
            1e-11
        } else {
            1e-13
        };
        a <= b || a - b <= slack * a.abs().max(1.0) && a.is_finite()
    }

    /// Adds up to about so many nodes, nearest first.
    pub fn explore(&mut self, start: &State, most: usize) {
        let first = self.nodes.len();
        let node = self.settle(self.flow.start, start.clone(), self.starts.len());
        self.starts.push((start.clone(), node));
        self.expand_from(first, most);
    }

    /// Adds all that the starts lead to, unless that is more than so many states at places, or tests what is not known.
    pub fn explore_whole(&mut self, starts: &[State], most: usize) -> bool {
        self.is_whole = true;
        let mut states = 0;
        starts.iter().all(|start| {
            let known = self.nodes.len();
            let first = self.settle(self.flow.start, start.clone(), self.starts.len());
            self.starts.push((start.clone(), first));
            self.expand_all(known, &mut states, most)
        })
    }

    /// Expands the nodes from this one on, and counts the `states` among them.
    pub(super) fn expand_all(&mut self, mut node: NodeId, states: &mut usize, most: usize) -> bool {
        while node < self.nodes.len() {
            self.expand(node);
            *states += usize::from(self.nodes[node].place.is_some());
            let is_full = *states > most || self.outcomes > most * OUTCOMES_PER_NODE;
            let is_lost = self.is_rough || self.is_unknown(&self.nodes[node]);
            if is_full || is_lost || self.classes.iter().any(|it| it.is_full) {
                return false;
            }
            node += 1;
        }
        true
    }

    /// Adds one run, with each step that it could have taken.
    pub fn wander(&mut self, start: &State, steps: usize, random: &mut Random) {
        let mut node = self.settle(self.flow.start, start.clone(), self.starts.len());
        self.starts.push((start.clone(), node));
        let last = self.nodes.len() + 4 * steps;
        for _ in 0..steps {
            let first = self.nodes.len();
            self.expand(node);
            self.expand_from(first, 0);
            let onward: Vec<NodeId> = self.nodes[node]
                .successors()
                .into_iter()
                .filter(|it| !matches!(self.nodes[*it].next, Next::Score(_)))
                .collect();
            if onward.is_empty()
                || self.nodes.len() > last
                || self.nodes[node].state.row.iter().any(|value| value.abs() > 1e9)
            {
                return;
            }
            node = *random.pick(&onward);
        }
    }

    /// Adds a state that may not be reachable, and some of what follows it.
    pub fn suppose(&mut self, place: usize, state: State, most: usize) {
        let first = self.nodes.len();
        let node = self.settle(self.flow.places[place].point, state, usize::MAX);
        self.expand(node);
        self.expand_from(first, most);
    }

    fn expand_from(&mut self, first: usize, most: usize) {
        let (mut node, most_outcomes) = (first, self.outcomes + (most + 100) * OUTCOMES_PER_NODE);
        while node < self.nodes.len() && self.nodes.len() < first + most && self.outcomes < most_outcomes {
            self.expand(node);
            node += 1;
        }
        // Each step that is begun is followed to its places.
        let last = self.nodes.len() + most + 100;
        while node < self.nodes.len().min(last) && self.outcomes < most_outcomes + 100 * OUTCOMES_PER_NODE {
            if self.nodes[node].place.is_none() {
                self.expand(node);
            }
            node += 1;
        }
    }

    fn expand(&mut self, id: NodeId) {
        let Node { point, ref state, instance, next: Next::Open, .. } = self.nodes[id] else { return };
        let (flow, state, [floor, top]) = (self.flow, state.clone(), self.range());
        let value = |term: &Term| flow.numbers.value(term, &state);
        self.is_rough |= self.is_whole && flow.operations[point].terms().into_iter().any(|term| value(term).is_nan());
        self.nodes[id].next = match &flow.operations[point] {
            Operation::Place(_, next) | Operation::Turn(next) => Next::Chance(vec![Edge {
                to: self.settle(*next, state.clone(), instance),
                odds: 1.0,
                share: Share::Part(1, 1),
            }]),
            Operation::Coin { odds, next, .. } if (0.0..=1.0).contains(&value(odds)) => {
                let sides = [(value(odds), next[0], Share::Heads), (1.0 - value(odds), next[1], Share::Tails)];
                let possible = sides.into_iter().filter(|side| side.0 > 0.0);
                Next::Chance(
                    possible
                        .map(|(odds, next, share)| Edge { to: self.settle(next, state.clone(), instance), odds, share })
                        .collect(),
                )
            }
            // Only a range that is always wide is worth making all scores rough.
            Operation::Draw { bounds: [start, end], .. }
                if !self.is_whole
                    && value(end) - value(start) > POINTS_OF_A_WIDE_DRAW
                    && !(flow.is_fixed(&start.expr) && flow.is_fixed(&end.expr)) =>
            {
                Next::Open
            }
            Operation::Draw { target, bounds: [start, end], is_random, next } if value(start) < value(end) => {
                let (start, width) = (value(start), value(end) - value(start));
                let widest = if self.is_whole { WIDEST_WHOLE_DRAW } else { WIDEST_DRAW };
                let count = if width > widest { POINTS_OF_A_WIDE_DRAW } else { width };
                self.is_rough |= count < width;
                let mut outcomes: Vec<NodeId> = (0..count as u32)
                    .map(|position| {
                        let mut state = state.clone();
                        // The jitter keeps the points from sharing a remainder.
                        let jitter = if count < width { f64::from(position * 37 % 100) / 100.0 } else { 0.5 };
                        flow.set(&mut state, *target, start + ((f64::from(position) + jitter) * width / count).floor());
                        self.settle(*next, state, instance)
                    })
                    .collect();
                outcomes.sort_unstable();
                let edge = |same: &[NodeId]| Edge {
                    to: same[0],
                    odds: same.len() as f64 / count,
                    share: Share::Part(same.len() as u32, count as u32),
                };
                let edges = outcomes.chunk_by(|a, b| a == b).map(edge);
                if *is_random {
                    Next::Chance(edges.collect())
                } else {
                    Next::Choice(edges.map(|edge| edge.to).collect())
                }
            }
            Operation::Schedule(moves) if let Some(next) = self.lead(id, moves, &state) => Next::Choice(vec![next]),
            Operation::Schedule(moves) => {
                let is_repeated = |it: &Move| {
                    let family = &flow.places[it.place].strands[it.thread].family;
                    family.as_ref().is_some_and(|family| family.is_repeated(flow, &state, it.copy))
                };
                let here = self.classes.iter().filter(|it| moves.first().is_some_and(|first| first.place == it.place));
                let members: Vec<_> = here.map(|it| (it.thread, it.movers(flow, &state))).collect();
                let movers = |it: &Move| {
                    let counted = members.iter().filter(|members| members.0 == it.thread).flat_map(|it| &it.1);
                    counted.chain([&state]).filter(|from| flow.numbers.holds(&it.guard, from)).collect::<Vec<_>>()
                };
                let possible = moves.iter().flat_map(|it| movers(it).into_iter().map(move |from| (it, from)));
                let mut possible: Vec<_> = possible.filter(|it| !is_repeated(it.0)).collect();
                possible.sort_by_key(|it| Some(it.0.thread) == self.last);
                let most = if self.last.is_some() { 1 } else { usize::MAX };
                let outcomes = possible.into_iter().filter_map(|(it, from)| self.after_move(it, from, instance));
                let outcomes: Vec<NodeId> = outcomes.take(most).collect();
                if outcomes.is_empty() {
                    Next::Score(if flow.program.total { floor } else { top })
                } else {
                    Next::Choice(outcomes)
                }
            }
            Operation::Coin { .. } | Operation::Draw { .. } => Next::Score(floor),
            _ => Next::Score(top),
        };
    }

    /// `None` if the thread waits.
    pub(super) fn after_move(&mut self, it: &Move, state: &State, instance: usize) -> Option<NodeId> {
        Some(self.settle(it.next, state.clone(), instance))
            .filter(|next| !matches!(self.flow.operations[self.nodes[*next].point], Operation::Blocked))
    }

    /// Runs to the next point that branches, needs an annotation or ends.
    fn settle(&mut self, mut point: Point, mut state: State, instance: usize) -> NodeId {
        let (flow, mut is_entry, [floor, top]) = (self.flow, false, self.range());
        self.outcomes += 1;
        loop {
            if let Some(reduction) = &mut self.reduction {
                reduction.note(flow, point, &state);
            }
            point = match &flow.operations[point] {
                Operation::Assign(bindings, next) => {
                    flow.assign(&mut state, bindings);
                    *next
                }
                Operation::Read { target, address, next } => {
                    let value = state.load(flow.numbers.value(address, &state));
                    flow.set(&mut state, *target, value);
                    *next
                }
                Operation::Store { address, value, next } => {
                    let [address, value] = [address, value].map(|term| flow.numbers.value(term, &state));
                    if let Ok(at) = state.memory.binary_search_by_key(&(address as i64), |cell| cell.0) {
                        Rc::make_mut(&mut state.memory)[at].1 = value;
                    }
                    *next
                }
                Operation::Test(test, next) => {
                    let value = flow.numbers.value(test, &state);
                    self.is_rough |= self.is_whole && value.is_nan();
                    next[usize::from(value.is_nan() || value <= 0.0)]
                }
                Operation::Yield { forgotten, next, .. } => {
                    forgotten.iter().for_each(|id| flow.set(&mut state, *id, f64::NAN));
                    *next
                }
                Operation::Claimed { code, .. } => *code,
                Operation::Freed(cell, next) => next[usize::from(!flow.get(&state, *cell).is_nan())],
                Operation::Enter(next) => {
                    is_entry = true;
                    *next
                }
                _ => break,
            };
        }
        let (next, place) = match &flow.operations[point] {
            Operation::Abort => (Next::Score(floor), None),
            Operation::Blocked => (Next::Score(top), None),
            Operation::Diverge => (Next::Score(if flow.program.total { floor } else { top }), None),
            Operation::End => (Next::Score(self.final_score(&state)), None),
            Operation::Place(place, _) => (Next::Open, Some(*place)),
            _ => (Next::Open, None),
        };
        self.classes
            .iter_mut()
            .filter(|it| Some(it.place) == place)
            .for_each(|it| it.enter(flow, &mut state, is_entry));
        state.row.iter_mut().zip(&self.live[point]).filter(|slot| !slot.1).for_each(|slot| *slot.0 = 0.0);
        let families = place.iter().flat_map(|place| &flow.places[*place].strands).flat_map(|strand| &strand.family);
        families.filter(|family| family.are_alike).for_each(|family| family.sort(flow, &mut state));
        let node = Node { point, state, next, place, is_entry, instance };
        let is_counted = |id: &VarId| flow.get(&node.state, *id) != 0.0;
        let Some(place) = place.filter(|_| self.counters.variables.iter().any(is_counted)) else {
            return self.intern(node);
        };
        let mut reset = node.clone();
        self.counters.variables.iter().for_each(|id| flow.set(&mut reset.state, *id, 0.0));
        // The other variables cancel, also those with no value.
        let [before, after] = [&node, &reset].map(|it| {
            let row = it.state.row.iter().map(|value| if value.is_nan() { 0.0 } else { *value }).collect();
            flow.numbers.value(&self.counters.so_far[place], &State { row, ..it.state.clone() })
        });
        let next = Next::Pay(self.intern(reset), before - after);
        self.intern(Node { next, place: None, ..node })
    }

    fn final_score(&self, state: &State) -> f64 {
        let ensures = self.flow.numbers.value(&self.flow.ensures, state);
        let ensures = if ensures.is_nan() { 1.0 } else { ensures };
        match &self.flow.mean {
            None => ensures,
            Some(_) if ensures <= 0.0 => f64::NEG_INFINITY,
            Some([value, _]) if self.counters.variables.is_empty() => -self.flow.numbers.value(value, state).max(0.0),
            Some([value, _]) => -self.flow.numbers.value(value, state),
        }
    }

    fn intern(&mut self, node: Node) -> NodeId {
        let values = node.state.row.iter().zip(&self.live[node.point]).filter(|slot| *slot.1).map(|slot| slot.0);
        let key = (
            node.point,
            values.chain(node.state.memory.iter().map(|cell| &cell.1)).map(|value| value.to_bits()).collect(),
        );
        let id = *self.known.entry(key).or_insert(self.nodes.len());
        match self.nodes.get_mut(id) {
            Some(known) => known.is_entry |= node.is_entry,
            None => self.nodes.push(node),
        }
        id
    }

    /// Whether the flow does not say how a run goes on from there.
    pub fn is_unknown(&self, node: &Node) -> bool {
        matches!(self.flow.operations[node.point], Operation::Unknown)
    }

    /// The nodes at a place.
    pub fn at(&self, place: usize) -> Vec<NodeId> {
        (0..self.nodes.len()).filter(|id| self.nodes[*id].place == Some(place)).collect()
    }
}
