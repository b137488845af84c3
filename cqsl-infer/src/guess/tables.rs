//! Proves a program with few states by a table of what each is worth.

use super::failure;
use super::finite::{ALL, Attempt, Sizes, whole_graph};
use super::judge::Judge;
use super::search::{Outcome, Search};
use super::tabulated::{Values, columns, guess};
use crate::math::polynomial::{Polynomial, Quotient};

use crate::model::flow::Flow;
use crate::model::graph::{Counters, NodeId};
use crate::model::lower::Places;
use crate::model::number::State;
use crate::values::{Costs, Exact, Room, Samples, Spread, counters};
use cqsl_runtime::tree::Module;
use cqsl_solver::Rational;
use std::collections::BTreeMap;
use std::rc::Rc;

/// Of the probabilities, for each of which the worst scheduler is sought.
const SAMPLES: usize = 3;
/// A value with more words is rounded, if the claim allows it.
const SHORT: usize = 3;
const LONGEST: usize = 400;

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
    fn by_tables(&mut self, flow: &Flow<'_>, attempt: Attempt) -> Option<Outcome> {
        let (counters, none, tried) = (counters(flow), Counters::default(), self.tried.len());
        let ways = &[&counters, &none][..if counters.variables.is_empty() { 1 } else { 2 }];
        for starts in (0..if flow.unknowns().is_empty() { 1 } else { SAMPLES }).map_while(|it| flow.starts(it)) {
            for graph in ways.iter().map_while(|counters| whole_graph(flow, &starts, counters, attempt)) {
                let outcome = self.by_table(&Samples::new(&graph));
                // A plain table may yet succeed where a reduced one has not.
                let plain = if graph.is_reduced() { self.judge.tabled.plain } else { ALL.plain };
                self.judge.tabled = Sizes { plain, ..ALL };
                // Other values would not help it to end.
                if std::mem::take(&mut self.holds_if_it_ends) || outcome.is_some() {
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
