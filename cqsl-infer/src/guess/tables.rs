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

use crate::values::{Exact, Room, Samples, Spread, counters};
use cqsl_runtime::tree::Module;
use cqsl_solver::Rational;
use std::collections::BTreeMap;
use std::rc::Rc;

/// The states of a table that is tried before any formula, before the costly ones, and last.
pub const SMALL: usize = 1500;
pub const MEDIUM: usize = 15_000;
pub const LARGE: usize = 80_000;
/// Of those that are left once orders of steps are left out.
const MOST_REDUCED: usize = 30_000;
/// Of the probabilities, for each of which the worst scheduler is sought.
const SAMPLES: usize = 3;
/// A value with more words is rounded, if the claim allows it.
const SHORT: usize = 3;
const LONGEST: usize = 400;

/// All states, if there are at most so many. With `reduces`, it leaves out the orders of steps that need not be tried.
fn whole_graph<'f>(
    flow: &'f Flow<'f>,
    (starts, counters): (&[State], &Counters),
    most: usize,
    reduces: bool,
) -> Option<Graph<'f>> {
    (flow.cells.arrays.is_empty() && flow.cells.others.is_empty()).then_some(())?;
    let mut classes = Classes::all(flow, &counters.variables);
    loop {
        let mut graph = Graph::new(flow);
        (graph.counters, graph.classes) = (counters.clone(), classes.clone());
        let is_whole = if reduces { graph.explore_reduced(starts, most) } else { graph.explore_whole(starts, most) };
        if is_whole {
            return Some(graph);
        }
        // A thread with too many classes does without.
        classes.remove(graph.classes.iter().position(|it| it.is_full && it.strand(flow).family.is_none())?);
    }
}

/// Those of a reduced graph share many parts of their table, so there may be more.
fn graphs<'f>(
    flow: &'f Flow<'f>,
    from: (&[State], &Counters),
    most: usize,
    may_reduce: bool,
) -> impl Iterator<Item = Graph<'f>> {
    let reduced = (may_reduce && flow.has_threads()).then_some((MOST_REDUCED.min(2 * most), true));
    let first = reduced.map(|_| (SMALL, false));
    let last = (reduced.is_none() || most > SMALL).then_some((most, false));
    [first, reduced, last]
        .into_iter()
        .flatten()
        .filter_map(move |(most, reduces)| whole_graph(flow, from, most, reduces))
}

/// One for the first sample.
pub fn finite<'f>(flow: &'f Flow<'f>, most: usize, may_reduce: bool) -> Option<Graph<'f>> {
    graphs(flow, (&flow.starts(0)?, &counters(flow)), most, may_reduce).next()
}

/// The item of this module has statements of the judge's. Gives nothing unless the claim is proved or false.
pub fn prove(module: &Module, judge: &mut Judge<'_>, most: usize) -> Option<Outcome> {
    let is_new = most > judge.tabled;
    judge.tabled = judge.tabled.max(most);
    let flow = is_new.then(|| Flow::of(module, judge.item, Places::Tables)).flatten();
    let flow = flow.filter(|flow| !flow.places.is_empty())?;
    let (counters, none) = (counters(&flow), Counters::default());
    let ways = &[&counters, &none][..if counters.variables.is_empty() { 1 } else { 2 }];
    // Such a table needs `fn`s, which an imported file cannot be given.
    let may_reduce = judge.layout.file == 0 && !judge.has_reduced;
    judge.thoroughly(|judge| {
        let mut search = Search::new(judge);
        for starts in (0..if flow.unknowns().is_empty() { 1 } else { SAMPLES }).map_while(|it| flow.starts(it)) {
            for counters in ways {
                let mut is_tabled = false;
                for graph in graphs(&flow, (&starts, counters), most, may_reduce) {
                    let outcome = search.by_table(&Samples::new(&graph));
                    is_tabled = true;
                    search.judge.has_reduced |= graph.is_reduced();
                    // Other values would not help it to end.
                    if outcome.is_some() || search.holds_if_it_ends {
                        search.judge.tabled = usize::MAX;
                        return outcome;
                    }
                    if !graph.is_reduced() {
                        search.judge.tabled = usize::MAX;
                        break;
                    }
                }
                if !is_tabled {
                    break;
                }
            }
            (!search.tried.is_empty()).then_some(())?;
        }
        None
    })
}

impl Search<'_, '_> {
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
    let mut spread = |place: usize| {
        let (fork, written) = ((graph, place, &columns(graph, place)[..]), |it: &Rc<Quotient>| writer.expression(it));
        Some((
            place,
            Spread::new(
                fork,
                &|id| numbers[id].clone(),
                &mut |leap, id, exits| leaps.before(leap, id, exits),
                &written,
            )?,
        ))
    };
    let forks = (0..samples.inside.len()).filter(|place| graph.is_reduced_at(*place));
    Some(Values { listed: listed.collect(), spread: forks.map(&mut spread).collect::<Option<_>>()? })
}
