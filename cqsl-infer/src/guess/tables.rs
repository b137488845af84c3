//! Proves a program with few states by a table of what each is worth.

use super::failure;
use super::judge::Judge;
use super::search::{Outcome, Search};
use super::tabulated::{Values, columns, guess};
use crate::math::polynomial::{Polynomial, Quotient};
use crate::model::classes::Classes;
use crate::model::flow::Flow;
use crate::model::graph::{Counters, Graph, NodeId};
use crate::model::lower::Places;
use crate::model::number::State;

use crate::values::{Costs, Exact, Room, Samples, Spread, counters};
use cqsl_runtime::tree::Module;
use cqsl_solver::Rational;
use std::collections::BTreeMap;
use std::rc::Rc;

/// The most states of a table that keeps every order of steps, and of one that leaves out orders.
#[derive(Clone, Copy, Default)]
pub struct Sizes {
    pub plain: usize,
    pub reduced: usize,
}

/// Those that are tried before any formula, before the costly ones, and last.
pub const SMALL: Sizes = Sizes { plain: 1500, reduced: 3000 };
pub const MEDIUM: Sizes = Sizes { plain: 15_000, reduced: 40_000 };
pub const LARGE: Sizes = Sizes { plain: 80_000, ..MEDIUM };
/// Once these are tried, no table is left.
pub const ALL: Sizes = Sizes { plain: usize::MAX, reduced: usize::MAX };

impl Sizes {
    /// Each limit that is above those `tried`, with whether it is for a reduced graph. A small plain one is the quickest to prove.
    fn attempts(self, tried: Sizes, flow: &Flow<'_>) -> Vec<(usize, bool)> {
        let reduces = self.reduced > tried.reduced && flow.has_threads();
        let first = if reduces { self.plain.min(SMALL.plain) } else { 0 };
        let all = [
            (first > tried.plain, first, false),
            (reduces, self.reduced, true),
            (self.plain > tried.plain.max(first), self.plain, false),
        ];
        all.into_iter().filter(|it| it.0).map(|it| (it.1, it.2)).collect()
    }
}

/// Unless a reduced graph has so many times fewer states, its table is the harder one to prove.
const LEAST_GAIN: usize = 3;
/// Of the probabilities, for each of which the worst scheduler is sought.
const SAMPLES: usize = 3;
/// A value with more words is rounded, if the claim allows it.
const SHORT: usize = 3;
const LONGEST: usize = 400;

/// All states, if there are at most so many. With `reduces`, it leaves out the orders of steps that need not be tried.
fn whole_graph<'f>(
    flow: &'f Flow<'f>,
    starts: &[State],
    counters: &Counters,
    (most, reduces): (usize, bool),
) -> Option<Graph<'f>> {
    (flow.cells.arrays.is_empty() && flow.cells.others.is_empty()).then_some(())?;
    let mut classes = Classes::all(flow, &counters.variables);
    loop {
        let mut graph = Graph::new(flow);
        (graph.counters, graph.classes) = (counters.clone(), classes.clone());
        let is_whole = if reduces { graph.explore_reduced(starts, most) } else { graph.explore_whole(starts, most) };
        if is_whole {
            let states = graph.nodes.iter().filter(|node| node.place.is_some()).count();
            let plain =
                reduces.then(|| whole_graph(flow, starts, counters, (MEDIUM.plain.min(LEAST_GAIN * states), false)));
            return plain.flatten().or(Some(graph));
        }
        // A thread with too many classes does without.
        classes.remove(graph.classes.iter().position(|it| it.is_full && it.strand(flow).family.is_none())?);
    }
}

/// One for the first sample.
pub fn finite<'f>(flow: &'f Flow<'f>, most: Sizes) -> Option<Graph<'f>> {
    let (starts, counters) = (flow.starts(0)?, counters(flow));
    most.attempts(Sizes::default(), flow).into_iter().find_map(|attempt| whole_graph(flow, &starts, &counters, attempt))
}

/// The item of this module has statements of the judge's. Gives nothing unless the claim is proved or false.
pub fn prove(module: &Module, judge: &mut Judge<'_>, most: Sizes) -> Option<Outcome> {
    // A reduced table needs `fn`s, which an imported file cannot be given.
    let tried = if judge.layout.file == 0 { judge.tabled } else { Sizes { plain: judge.tabled.plain, ..ALL } };
    judge.tabled = Sizes { plain: tried.plain.max(most.plain), reduced: tried.reduced.max(most.reduced) };
    let is_new = most.plain > tried.plain || most.reduced > tried.reduced;
    let flow = is_new.then(|| Flow::of(module, judge.item, Places::Tables)).flatten();
    let flow = flow.filter(|flow| !flow.places.is_empty())?;
    judge.thoroughly(|judge| {
        let mut search = Search::new(judge);
        for attempt in most.attempts(tried, &flow) {
            let outcome = search.by_tables(&flow, attempt);
            if outcome.is_some() || search.judge.tabled.plain == ALL.plain {
                return outcome;
            }
        }
        None
    })
}

impl Search<'_, '_> {
    /// For one sample after another, with counters and without.
    fn by_tables(&mut self, flow: &Flow<'_>, attempt: (usize, bool)) -> Option<Outcome> {
        let (counters, none, tried) = (counters(flow), Counters::default(), self.tried.len());
        let ways = &[&counters, &none][..if counters.variables.is_empty() { 1 } else { 2 }];
        for starts in (0..if flow.unknowns().is_empty() { 1 } else { SAMPLES }).map_while(|it| flow.starts(it)) {
            for graph in ways.iter().map_while(|counters| whole_graph(flow, &starts, counters, attempt)) {
                let outcome = self.by_table(&Samples::new(&graph));
                // Other values would not help it to end.
                let is_last = outcome.is_some() || self.holds_if_it_ends;
                self.judge.tabled =
                    if is_last || !graph.is_reduced() { ALL } else { Sizes { plain: self.judge.tabled.plain, ..ALL } };
                if is_last {
                    return outcome;
                }
            }
            (self.tried.len() > tried).then_some(())?;
        }
        None
    }

    fn by_table(&mut self, samples: &Samples<'_>) -> Option<Outcome> {
        let flow = samples.flow;
        let suspects: Vec<State> = failure::suspects(samples).into_iter().filter_map(|it| flow.concrete(it)).collect();
        if !suspects.is_empty() {
            return failure::refutation(self.judge, flow, &suspects.iter().collect::<Vec<_>>()).map(Outcome::Failed);
        }
        let guess = values(samples, self.judge.budget).map(|values| guess(samples, values));
        if let Some(Ok(guess)) = guess.map(|guess| self.weigh(samples, guess)) {
            return Some(Outcome::Proved(self.judge.edits(flow, &guess)));
        }
        if self.holds_if_it_ends && self.judge.unended.is_none() {
            self.judge.unended = Some(failure::open(self.judge, samples, self.best.as_ref()));
        }
        // Floats may have missed that the claim is false.
        let slack = |(state, id): &&(State, NodeId)| samples.best[*id] - samples.graph.claimed(state);
        let closest = samples.graph.starts.iter().min_by(|a, b| slack(a).total_cmp(&slack(b)))?;
        failure::refutation(self.judge, flow, &[&flow.concrete(&closest.0)?]).map(Outcome::Failed)
    }
}

/// That of each node, unless it is an infinite mean.
fn numbers(samples: &Samples<'_>, steps: u64) -> Option<Vec<Option<Rc<Quotient>>>> {
    let (graph, flow) = (samples.graph, samples.flow);
    let exact = |words: usize| Some(Exact::solve(graph, &samples.best, Room { steps, words })?.values);
    let rounded = || {
        let (parts, sign): (i64, f64) = if flow.mean.is_some() { (1_000_000, -1.0) } else { (1_000_000_000, 1.0) };
        let scores = graph.rounded_scores(&samples.best, parts as f64)?;
        let is_enough = |(state, id): &(State, NodeId)| scores[*id] / parts as f64 >= graph.claimed(state);
        let value =
            |score: &f64| Rc::new(Polynomial::constant(&Rational::from((sign * score) as i64) / &parts.into()).into());
        graph.starts.iter().all(is_enough).then(|| scores.iter().map(|it| it.is_finite().then(|| value(it))).collect())
    };
    flow.unknowns().is_empty().then(|| exact(SHORT).or_else(rounded)).flatten().or_else(|| exact(LONGEST))
}

fn values(samples: &Samples<'_>, steps: u64) -> Option<Values> {
    let (graph, numbers, room) = (samples.graph, numbers(samples, steps)?, Room { steps, words: LONGEST });
    let (writer, mut leaps, mut written) = (Exact::new(graph, room)?, Exact::new(graph, room)?, BTreeMap::new());
    let listed = graph.nodes.iter().zip(&numbers).map(|(node, value)| {
        let value = node.place.and(value.as_ref())?;
        Some(written.entry(value).or_insert_with(|| writer.expression(value)).clone())
    });
    let mut values = Values { listed: listed.collect(), spread: BTreeMap::new(), worths: BTreeMap::new() };
    for place in (0..samples.inside.len()).filter(|place| graph.is_reduced_at(*place)) {
        let fork = (graph, place, &columns(graph, place)[..]);
        let costs = Costs::of(fork, &mut leaps);
        let given = |id: NodeId| Some(costs.rest(id, numbers[id].as_ref()?));
        let spread =
            Spread::new(fork, &given, &mut |leap, id, exits| costs.before(&mut leaps, leap, id, exits), &|it| {
                writer.expression(it)
            })?;
        values.spread.insert(place, spread);
        values.worths.insert(place, costs.worths(&writer));
    }
    Some(values)
}
