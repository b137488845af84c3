//! Candidates for the measure of a loop, or of all threads under a `share`.

use super::Measure;
use super::finite::{MEDIUM, Sizes, finite};
use super::rounds::Rounds;
use super::tabulated::columns;
use crate::facts::thinned;
use crate::model::flow::{Flow, Operation, Place};
use crate::model::graph::{Graph, Next, NodeId};
use crate::model::leaps::Leap;
use crate::model::number::State;
use crate::model::strand::Strand;
use crate::model::terms::{self, add, divide, gather, iverson, multiply, offset, size, subtract, whole};
use crate::values::{Cell, Samples, Spread, table};
use cqsl_runtime::tree::{Comparison, Expr, ExprKind, Statement, StatementKind, Type, for_each_statement};
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;

const MOST_STATES: usize = 150;
const MOST_GAPS: usize = 10;
const MOST_MEASURES: usize = 3;

/// What may fall while the condition holds, and flags that may drop.
fn gaps(condition: &Expr) -> Vec<Expr> {
    let of = |atom: Expr| match &atom.kind {
        ExprKind::Compare(Comparison::Less | Comparison::LessOrEqual, a, b) => vec![subtract(b, a), subtract(a, b)],
        ExprKind::Compare(Comparison::Equal | Comparison::NotEqual, a, b) => {
            vec![subtract(a, b), subtract(b, a), iverson(&atom), iverson(&terms::opposite(&atom))]
        }
        ExprKind::Compare(_, a, b) => vec![subtract(a, b), subtract(b, a)],
        _ => vec![iverson(&atom), iverson(&terms::not(&atom))],
    };
    terms::atoms(condition).into_iter().flat_map(of).filter(|gap| gap.ty == Type::Int && !gap.loads()).collect()
}

/// Numbers that no step changes and that the measure stays below, the tightest first.
fn ceilings(flow: &Flow<'_>, place: usize, measure: &Expr, states: &[&State]) -> Vec<Expr> {
    let steady = flow.scalars(place).into_iter().filter(|id| flow.is_steady(place, *id) && flow.ty(*id) == Type::Int);
    let mut bases: Vec<Expr> = [whole(0)].into_iter().chain(steady.map(|id| flow.variable(id))).collect();
    let pairs: Vec<Expr> = (1..bases.len())
        .flat_map(|a| (1..=a).map(move |b| (a, b)))
        .flat_map(|(a, b)| [add(&bases[b], &bases[a]), subtract(&bases[b], &bases[a]), subtract(&bases[a], &bases[b])])
        .collect();
    gather(&mut bases, pairs);
    let own = flow.values(measure, states);
    let mut found: Vec<(f64, Expr)> = bases
        .iter()
        .map(|base| {
            let gaps: Vec<f64> = own.iter().zip(flow.values(base, states)).map(|(own, base)| own - base).collect();
            let most = gaps.iter().copied().fold(f64::MIN, f64::max);
            (
                gaps.iter().map(|gap| most - gap).sum::<f64>() * (1.0 + size(base) as f64 / 100.0),
                offset(base, most.max(0.0)),
            )
        })
        .collect();
    found.sort_by(|a, b| a.0.total_cmp(&b.0));
    found.into_iter().take(2).map(|it| it.1).collect()
}

/// For a `while` outside threads, of which `facts` hold.
pub fn of_loop(samples: &Samples<'_>, place: usize, facts: &[Expr]) -> Vec<Measure> {
    let has_moving_odds = samples.flow.odds().iter().any(|odds| !samples.flow.is_fixed(odds));
    [false, true]
        .into_iter()
        .filter(|has_chance| has_moving_odds || !has_chance)
        .flat_map(|has_chance| of_rounds(samples, place, facts, has_chance))
        .collect()
}

fn of_rounds(samples: &Samples<'_>, place: usize, facts: &[Expr], has_chance: bool) -> Vec<Measure> {
    let (flow, here) = (samples.flow, &samples.flow.places[place]);
    let StatementKind::While { decreases, up_to, chance, .. } = &here.statement.kind else { return Vec::new() };
    let rounds = Rounds { samples, place, test: flow.term(&here.test), has_chance };
    let going: Vec<NodeId> = samples.inside[place]
        .iter()
        .copied()
        .filter(|id| rounds.goes_on(*id) && !matches!(samples.graph.nodes[*id].next, Next::Open))
        .collect();
    let (some, states): (_, Vec<&State>) =
        (thinned(&going, MOST_STATES), going.iter().map(|id| &samples.graph.nodes[*id].state).collect());
    let body = &flow.operations[here.body.clone()];
    let mut simple = gaps(&here.test);
    gather(&mut simple, body.iter().rev().flat_map(Operation::terms).map(|it| &it.expr).chain(facts).flat_map(gaps));
    gather(&mut simple, flow.scalars(place).into_iter().map(|id| terms::numeric(&flow.variable(id))));
    let lifted = |gap: Expr| {
        let values = flow.values(&gap, &states);
        let least = values.iter().copied().fold(0.0, f64::min);
        (least >= -2.0 && values.iter().any(|value| *value != values[0])).then(|| offset(&gap, -least))
    };
    let is_moving = |gap: &Expr| body.iter().flat_map(Operation::targets).any(|id| gap.free.contains(&id));
    let simple: Vec<Expr> = simple
        .into_iter()
        .filter(|gap| flow.is_in_scope(place, gap) && is_moving(gap))
        .filter_map(lifted)
        .take(MOST_GAPS)
        .collect();
    let pairs = || simple.iter().flat_map(|a| simple.iter().map(move |b| (a, b))).filter(|(a, b)| a.id() != b.id());
    let sums = pairs().map(|(a, b)| add(a, b));
    let nested = pairs().flat_map(|(a, b)| {
        ceilings(flow, place, b, &states)
            .into_iter()
            .take(1)
            .map(|most| add(&multiply(&offset(&most, 1.0), a), b))
            .collect::<Vec<_>>()
    });
    let ranks = std::iter::once_with(|| {
        (going.len() <= 10 * MOST_STATES || samples.graph.is_whole).then(|| rounds.ranks(&going))?
    })
    .flatten();
    let tried: Box<dyn Iterator<Item = Expr>> = match decreases {
        Some(written) => Box::new([written.clone()].into_iter()),
        None => Box::new([whole(0)].into_iter().chain(simple.iter().cloned()).chain(sums).chain(nested).chain(ranks)),
    };
    let moving_odds: Vec<Expr> =
        flow.odds().into_iter().filter(is_moving).flat_map(|odds| [odds.clone(), subtract(&whole(1), &odds)]).collect();
    let mut measures = Vec::new();
    for (value, never_rises) in
        tried.filter_map(|value| Some((value.clone(), rounds.test(&value, &some)?))).take(MOST_MEASURES)
    {
        let ceilings = if never_rises || up_to.is_some() { Vec::new() } else { ceilings(flow, place, &value, &states) };
        // With no ceiling, the measure is its own.
        let plain: Vec<Option<Expr>> = ceilings.into_iter().map(Some).chain([None]).collect();
        let chances = moving_odds
            .iter()
            .filter(|_| chance.is_none())
            .flat_map(|odds| least_odds(flow, place, odds, &value, &states))
            .map(Some);
        let value = Some(value.clone()).filter(|it| decreases.is_none() && terms::constant(it).is_none());
        for chance in if has_chance { chances.take(3).collect() } else { vec![None] } {
            measures.extend(plain.iter().map(|ceiling| Measure {
                value: value.clone(),
                ceiling: ceiling.clone(),
                chance: chance.clone(),
            }));
        }
    }
    measures
}

/// Chances that a coin with these odds may be said to have at least.
fn least_odds(flow: &Flow<'_>, place: usize, odds: &Expr, measure: &Expr, states: &[&State]) -> Vec<Expr> {
    let own = flow.values(odds, states);
    let mut chances: Vec<Expr> = (matches!(measure.kind, ExprKind::Variable(_))
        && odds.free.iter().all(|id| !flow.moving.contains(id) || measure.free.contains(id)))
    .then(|| odds.clone())
    .into_iter()
    .collect();
    if let ExprKind::Arithmetic(cqsl_runtime::tree::Arithmetic::Divide, _, below) = &odds.kind {
        chances.extend(ceilings(flow, place, below, states).iter().take(1).map(|most| divide(&whole(1), most)));
    }
    chances.retain(|chance| {
        flow.values(chance, states).iter().zip(&own).all(|(chance, own)| *chance > 0.0 && *chance <= own + 1e-12)
    });
    chances
}

fn tests_in(statement: &Statement) -> Vec<Expr> {
    let mut found = Vec::new();
    for_each_statement(std::slice::from_ref(statement), &mut |inner| {
        gather(&mut found, inner.operands().into_iter().cloned())
    });
    found
}

fn states_at<'s>(samples: &Samples<'s>, place: usize) -> Vec<&'s State> {
    thinned(&samples.inside[place], 10 * MOST_STATES).into_iter().map(|id| &samples.graph.nodes[id].state).collect()
}

/// For a `while` of a thread, whose head is at this stage. The first has no clause.
pub fn of_thread_loop(
    samples: &Samples<'_>,
    place: usize,
    strand: &Strand<'_>,
    (statement, stage): (&Statement, usize),
) -> Vec<Measure> {
    let flow = samples.flow;
    let is_own = |gap: &Expr| {
        gap.free.iter().all(|id| strand.own.contains(id) || !flow.moving.contains(id) || flow.family_of(*id).is_some())
            && !flow.is_fixed(gap)
    };
    let all = states_at(samples, place);
    let views: Vec<State> = all.iter().flat_map(|state| strand.views(flow, state)).collect();
    let states: Vec<&State> = views.iter().filter(|state| flow.get(state, strand.stage) == stage as f64).collect();
    let is_fit = |gap: &Expr| is_own(gap) && flow.values(gap, &states).iter().all(|value| *value >= -1.0);
    let mut measures = vec![Measure::default()];
    let is_written = matches!(statement.kind, StatementKind::While { decreases: Some(_), .. });
    let mut own = Vec::new();
    gather(&mut own, tests_in(statement).iter().flat_map(gaps).filter(|it| is_fit(it) && !is_written));
    for gap in own.into_iter().take(MOST_MEASURES) {
        let ceilings = ceilings(flow, place, &gap, &states).into_iter().take(1).map(Some);
        measures.extend([None].into_iter().chain(ceilings).map(|ceiling| Measure {
            value: Some(gap.clone()),
            ceiling,
            chance: None,
        }));
    }
    measures
}

/// Whether it is a fork with a `while` in one of its threads.
pub fn has_loops(place: &Place<'_>) -> bool {
    let mut found = false;
    place.strands.iter().for_each(|strand| {
        for_each_statement(&strand.thread.body, &mut |it| found |= matches!(it.kind, StatementKind::While { .. }))
    });
    found
}

/// For all threads of a fork: numbers that no explored step raises. The first has no clause.
pub fn of_fork(samples: &Samples<'_>, place: usize) -> Vec<Measure> {
    let (flow, graph, states) = (samples.flow, samples.graph, states_at(samples, place));
    let mut candidates = Vec::new();
    gather(
        &mut candidates,
        flow.atoms().iter().filter(|it| !it.free.iter().any(|id| flow.is_of_threads(*id))).flat_map(gaps),
    );
    for strand in flow.places[place].strands.iter().filter(|_| graph.classes.is_empty()) {
        // How many threads have not come past a stage.
        let counts = strand.counts(flow);
        gather(
            &mut candidates,
            (1..counts.len()).rev().map(|end| counts[..end].iter().fold(whole(0), |sum, count| add(&sum, count))),
        );
    }
    let never_rises = |measure: &Expr| {
        let term = flow.term(measure);
        let value = |id: NodeId| flow.numbers.value(&term, &graph.nodes[id].state);
        let (mut falls, rounds) =
            (false, Rounds { samples, place, test: flow.term(&terms::boolean(true)), has_chance: false });
        let keeps = thinned(&samples.inside[place], 4 * MOST_STATES).into_iter().all(|id| {
            let each = |is_good: &dyn Fn(NodeId) -> bool| {
                graph.nodes[id]
                    .successors()
                    .iter()
                    .all(|next| rounds.leads(*next, true, is_good, &mut FxHashMap::default()))
            };
            falls = falls || !each(&|next| value(next) >= value(id));
            value(id) >= 0.0 && each(&|next| value(next) <= value(id))
        });
        keeps && falls
    };
    let is_written = flow.places[place].share.is_some_and(|share| share.annotations().len() > 1);
    let mut fit: Vec<Expr> = candidates
        .into_iter()
        .filter(|it| !is_written && flow.is_in_scope(place, it) && never_rises(it))
        .take(2 * MOST_MEASURES)
        .collect();
    // The sum gains whenever one of them does.
    if fit.len() > 1 {
        fit.insert(1, fit.iter().fold(whole(0), |sum, next| add(&sum, next)));
    }
    let with_ceiling = |value: Expr| Measure {
        ceiling: ceilings(flow, place, &value, &states).into_iter().next(),
        value: Some(value),
        chance: None,
    };
    [Measure::default()].into_iter().chain(fit.into_iter().take(MOST_MEASURES).map(with_ceiling)).collect()
}

/// For threads with few states: a table that falls with each step that no run can take back.
pub fn of_states(samples: &Samples<'_>, place: usize) -> Option<Measure> {
    let (flow, here) = (samples.flow, &samples.flow.places[place]);
    let explored = || {
        flow.strands().all(|strand| strand.family.is_none()).then_some(())?;
        finite(flow, Sizes { reduced: 0, ..MEDIUM })
    };
    let mut graph = if samples.graph.is_whole { samples.graph.clone() } else { explored()? };
    let goes_on = flow.term(&here.test);
    for node in graph.nodes.iter_mut().filter(|it| it.place == Some(place) && !flow.numbers.holds(&goes_on, &it.state))
    {
        node.next = Next::Score(0.0);
    }
    let (heights, nodes) = (graph.heights(), graph.at(place));
    if graph.is_reduced_at(place) {
        return spread_heights(&graph, place, &heights);
    }
    let cell = |id: &NodeId| Cell { state: &graph.nodes[*id].state, value: whole(heights[*id] as i64) };
    let cells: Vec<Cell<'_>> = nodes.iter().map(cell).collect();
    let value = table(flow, &columns(&graph, place), &cells.iter().collect::<Vec<_>>(), None);
    let ceiling = nodes.iter().map(|id| heights[*id] as i64).max().map(whole);
    Some(Measure { value: Some(value), ceiling, chance: None })
}

/// A state that the graph leaves out is as high as the highest outcome of a step that leads, or higher if no run takes that back.
fn spread_heights(graph: &Graph<'_>, place: usize, heights: &[usize]) -> Option<Measure> {
    let is_level = |leap: &&Leap| leap.exits.iter().any(|id| heights[*id] == heights[leap.starts[0]]);
    let level: BTreeSet<_> = graph.leaps().iter().filter(is_level).flat_map(|it| it.steps.clone()).collect();
    let mut rule =
        |leap: &Leap, _, exits: &[&usize]| Some(**exits.iter().max()? + usize::from(leap.steps.is_disjoint(&level)));
    let fork = (graph, place, &columns(graph, place)[..]);
    let mut spread = Spread::new(fork, &|id| Some(heights[id]), &mut rule, &|height| whole(*height as i64))?;
    let ceiling = spread.values.iter().filter_map(terms::constant).map(|it| it as i64).max().map(whole);
    Some(Measure { value: Some(spread.table(graph.flow, None, &whole(0))), ceiling, chance: None })
}
