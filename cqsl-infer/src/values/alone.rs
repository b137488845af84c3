//! What each thread is worth at each stage, from the states in which all others have finished.

use super::bases::Bases;
use super::{Samples, so_far};
use crate::facts::thinned;
use crate::model::flow::Flow;
use crate::model::number::State;
use crate::model::strand::Strand;
use crate::model::terms::{self, Sum, add, arithmetic, choose, gather, multiply, numeric, subtract, whole};
use cqsl_runtime::tree::{Arithmetic, Expr, ExprKind, Type, VarId};

const MOST_ROWS: usize = 100;

/// A fork's value as a part that is common to all, and a factor or a summand for each thread at each stage.
pub struct Parts {
    pub common: Expr,
    pub worths: Vec<Vec<Expr>>,
}

impl Parts {
    /// The value that they make together in a state.
    pub fn whole<'a>(&self, flow: &'a Flow<'a>, place: usize) -> impl Fn(&State) -> f64 + use<'a> {
        let terms: Vec<Vec<_>> =
            self.worths.iter().map(|stages| stages.iter().map(|it| flow.term(it)).collect()).collect();
        let common = flow.term(&self.common);
        move |state: &State| {
            let mut value = flow.numbers.value(&common, state);
            for (strand, terms) in flow.places[place].strands.iter().zip(&terms) {
                for view in strand.views(flow, state) {
                    let own = terms
                        .get(flow.get(&view, strand.stage) as usize)
                        .map_or(f64::NAN, |it| flow.numbers.value(it, &view));
                    value = if flow.mean.is_some() { value + own } else { value * own };
                }
            }
            value
        }
    }
}

/// The common part, and the worths of the thread at this position.
pub fn alone(samples: &Samples<'_>, place: usize, at: usize) -> Option<(Expr, Vec<Expr>)> {
    let (flow, strands, is_mean) = (samples.flow, &samples.flow.places[place].strands, samples.flow.mean.is_some());
    // A thread's own result is its part of the mean.
    let (mut common, mut results) = (Sum::of(&so_far(flow, place).unwrap_or(whole(i64::from(!is_mean)))), Vec::new());
    for strand in strands {
        let is_own = |term: &mut (Expr, _)| {
            !flow.is_fixed(&term.0)
                && term
                    .0
                    .free
                    .iter()
                    .all(|id| !flow.moving.contains(id) || strand.stages[strand.stages.len() - 1].live.contains(id))
        };
        results.push(Sum { terms: common.terms.extract_if(.., is_own).collect(), ..Sum::default() }.to_expr());
    }
    let (common, strand) = (common.to_expr(), &strands[at]);
    let others =
        results.iter().enumerate().filter(|it| it.0 != at).fold(common.clone(), |sum, other| add(&sum, other.1));
    let (others, mut rows) = (flow.term(&others), vec![Vec::new(); strand.stages.len()]);
    for &id in samples.inside[place].iter().filter(|id| samples.is_exact[**id] && samples.best[**id].is_finite()) {
        let state = &samples.graph.nodes[id].state;
        let is_busy =
            |strand: &Strand<'_>, view: &State| (flow.get(view, strand.stage) as usize) < strand.stages.len() - 1;
        let mut busy = strands.iter().enumerate().flat_map(|(own, it)| {
            it.views(flow, state).into_iter().filter(move |view| is_busy(it, view)).map(move |view| (own, view))
        });
        if let (Some((own, view)), None) = (busy.next(), busy.next())
            && own == at
        {
            let worth = samples.best[id].abs() - if is_mean { flow.numbers.value(&others, state) } else { 0.0 };
            rows[flow.get(&view, strand.stage) as usize].push((view, if worth.abs() < 1e-9 { 0.0 } else { worth }));
        }
    }
    let mut own: Vec<Expr> = (0..rows.len() - 1)
        .map(|stage| at_stage(samples, place, &strand.stages[stage].live, strand, &rows[stage]))
        .collect::<Option<_>>()?;
    own.push(if is_mean { arithmetic(&whole(0), Arithmetic::Max, &results[at]) } else { whole(1) });
    Some((common, own))
}

fn at_stage(
    samples: &Samples<'_>,
    place: usize,
    live: &[VarId],
    strand: &Strand<'_>,
    rows: &[(State, f64)],
) -> Option<Expr> {
    let flow = samples.flow;
    let is_known = |id: &VarId| {
        live.contains(id)
            || flow.is_steady(place, *id) && flow.is_visible(place, *id)
            || strand.family.as_ref().is_some_and(|it| it.index == *id && flow.is_visible(place, *id))
    };
    let atoms: Vec<Expr> = flow
        .telling_atoms()
        .into_iter()
        .filter(|it| {
            it.free.iter().all(is_known) && it.free.iter().any(|id| !flow.is_steady(place, *id)) && !it.loads()
        })
        .collect();
    let named = cqsl_runtime::tree::named(&strand.thread.body);
    let gap = |atom: &Expr| {
        if let ExprKind::Compare(_, a, b) = &atom.kind {
            Some(subtract(b, a)).filter(|it| terms::is_bound(atom) && it.ty == Type::Int)
        } else {
            None
        }
    };
    let mut numbers: Vec<Expr> = atoms.iter().filter_map(gap).collect();
    gather(
        &mut numbers,
        flow.scalars(place)
            .iter()
            .filter(|id| is_known(id) && named.contains(id))
            .map(|id| numeric(&flow.variable(*id))),
    );
    let mut features = [vec![whole(1)], numbers.clone()].concat();
    numbers.iter().enumerate().for_each(|(at, a)| gather(&mut features, numbers[..at].iter().map(|b| multiply(b, a))));
    fitted(flow, &Bases::with(samples, features), &rows.iter().collect::<Vec<_>>(), &atoms)
}

/// One formula, or else one for each side of one of these tests.
fn fitted(flow: &Flow<'_>, bases: &Bases, rows: &[&(State, f64)], tests: &[Expr]) -> Option<Expr> {
    let is_mean = flow.mean.is_some();
    let telling: Vec<&(State, f64)> =
        rows.iter().copied().filter(|row| is_mean || (1e-9..1.0 - 1e-7).contains(&row.1)).collect();
    let (states, targets): (Vec<&State>, Vec<f64>) =
        thinned(&telling, MOST_ROWS).into_iter().map(|row| (&row.0, row.1)).unzip();
    let formulas = if states.is_empty() { Vec::new() } else { bases.formulas(flow, &states, &targets) };
    let fits = |formula: &Expr| {
        let term = flow.term(formula);
        rows.iter().all(|row| (flow.numbers.value(&term, &row.0) - row.1).abs() <= 1e-9 * row.1.max(1.0))
    };
    let whole_fit = [whole(0), whole(1)].into_iter().chain(formulas).filter(fits).min_by_key(terms::size);
    whole_fit.or_else(|| {
        (0..tests.len().min(3)).find_map(|at| {
            let test = flow.term(&tests[at]);
            let (yes, no): (Vec<_>, Vec<_>) = rows.iter().partition(|row| flow.numbers.holds(&test, &row.0));
            (!yes.is_empty() && !no.is_empty()).then_some(())?;
            Some(choose(
                &tests[at],
                &fitted(flow, bases, &yes, &tests[at + 1..])?,
                &fitted(flow, bases, &no, &tests[at + 1..])?,
            ))
        })
    })
}
