//! The cells that a place owns: those of `requires`, with an array split where the work on it has got to.

use crate::model::cells::{Array, Cell, Cells, base, expanded, factors, is_exact, points_to};
use crate::model::flow::Flow;
use crate::model::number::State;
use crate::model::terms::{self, choose, compare, gather, offset, replace, same, substitute, whole};
use crate::values;
use cqsl_kernel::rules::build::{emp, separate};
use cqsl_runtime::tree::{Comparison, Expr, ExprKind, StatementKind, Type, VarId, for_each_statement};

/// Of one that says whether a cell is freed.
const LARGEST_CONDITION: usize = 200;

fn spatial(kind: ExprKind) -> Expr {
    Expr::new(kind, Type::Real, Default::default())
}

/// With `_` in the cells that hold one of these variables.
pub fn with_any_content(cells: &Expr, unknown: &[VarId]) -> Expr {
    let is_known = |value: &Expr| !matches!(value.kind, ExprKind::Variable(id) if unknown.contains(&id));
    replace(cells, &mut |part| {
        let ExprKind::PointsTo(address, values) = &part.kind else { return None };
        Some(spatial(ExprKind::PointsTo(
            address.clone(),
            values.iter().map(|value| value.clone().filter(is_known)).collect(),
        )))
    })
}

/// `states` are those at the place from which the claim can still be met, and `variables` may tell them apart.
/// `None` if no cell is known.
pub fn owned(flow: &Flow<'_>, place: usize, (variables, states): (&[VarId], &[&State])) -> Option<Expr> {
    let (cells, claim) = (&flow.cells, &flow.program.claim);
    // A cell whose content is not known is NaN too.
    let frees = super::callees::reaches(&flow.module, &flow.program.body, |_| true, &|it| {
        matches!(it.kind, StatementKind::Free { .. })
    });
    let cell = |cell: &Cell| {
        let (present, absent): (Vec<&State>, Vec<&State>) =
            states.iter().partition(|state| !flow.get(state, cell.variable).is_nan() || !cell.is_new && !frees);
        let there = spatial(ExprKind::PointsTo(cell.address.clone(), vec![Some(flow.variable(cell.variable))]));
        if let Some(exists) = &cell.exists {
            return Some(choose(exists, &there, &emp(Default::default())));
        }
        let is_other = |id: &VarId| flow.family_of(*id).is_none() && cells.single.iter().all(|it| it.variable != *id);
        let is_gone = || {
            let rows: Vec<_> = states
                .iter()
                .map(|state| values::Cell { state, value: terms::boolean(flow.get(state, cell.variable).is_nan()) })
                .collect();
            flow.term(&values::table(
                flow,
                &variables.iter().copied().filter(is_other).collect::<Vec<_>>(),
                &rows.iter().collect::<Vec<_>>(),
                None,
            ))
        };
        match (present.is_empty(), absent.is_empty()) {
            (_, true) => Some(there),
            (true, _) => None,
            _ => Some(is_gone())
                .filter(|it| {
                    terms::size(&it.expr) <= LARGEST_CONDITION
                        && present.iter().all(|state| !flow.numbers.holds(it, state))
                })
                .map(|it| choose(&it.expr, &emp(Default::default()), &there)),
        }
    };
    let single = cells.single.iter().filter_map(cell);
    let mut scratch = flow.module.clone();
    let wanted = claim.ensures.as_ref().map(|ensures| Cells::of(&mut scratch, ensures).arrays).unwrap_or_default();
    let arrays = cells.arrays.iter().map(|array| progress(flow, place, array, &wanted, states));
    let parts: Vec<Expr> = single.chain(arrays).chain(cells.others.iter().cloned()).collect();
    let is_whole = claim.requires.as_ref().is_some_and(|requires| is_exact(&expanded(&flow.module, requires)));
    let rest = (!is_whole).then(|| whole(1)).filter(|_| !parts.is_empty());
    parts.into_iter().chain(rest).reduce(|a, b| separate(&a, &b)).or(is_whole.then(|| emp(Default::default())))
}

fn progress(flow: &Flow<'_>, place: usize, array: &Array, wanted: &[Array], states: &[&State]) -> Expr {
    let (index, first_base) =
        (flow.variable(array.index), |it: &Array| points_to(&it.body).first().and_then(|cell| base(&cell.0)));
    let before = factors(&array.body)
        .into_iter()
        .filter(|it| it.spatial || it.free.contains(&array.index))
        .reduce(|a, b| separate_or_times(&a, &b))
        .unwrap_or(array.body.clone());
    let after = wanted
        .iter()
        .find(|it| first_base(it) == first_base(array))
        .map(|it| substitute(&it.body, &[(it.index, index.clone())]));
    let mut addresses = Vec::new();
    gather(&mut addresses, points_to(&array.body).into_iter().map(|cell| cell.0));
    let anything = addresses
        .into_iter()
        .map(|address| spatial(ExprKind::PointsTo(address, vec![None])))
        .reduce(|a, b| separate(&a, &b))
        .unwrap_or(before.clone());
    let star = |body: &Expr| spatial(ExprKind::Star(array.index, array.range.clone(), body.clone()));
    let holds = |body: &Expr| {
        let term = flow.term(&flow.cells.value_of(&flow.module, &star(body)));
        states.iter().all(|state| flow.numbers.holds(&term, state))
    };
    let after = after.filter(|after| {
        after.free.iter().all(|id| *id == array.index || flow.is_visible(place, *id) || flow.cells.bases().contains(id))
    });
    let Some(after) = after.filter(|after| !same(after, &anything)) else {
        return star(if holds(&before) { &before } else { &anything });
    };
    if holds(&after) {
        return star(&after);
    }
    // The conditions on an index under which the work on its cell may be done.
    let borders = flow
        .scalars(place)
        .into_iter()
        .filter(|id| flow.moving.contains(id) && flow.ty(*id) == Type::Int && flow.family_of(*id).is_none());
    let mut done: Vec<Expr> = Vec::new();
    let between = |start: &Expr, end: &Expr| {
        terms::and(&compare(start, Comparison::LessOrEqual, &index), &compare(&index, Comparison::Less, end))
    };
    let is_done = |there: &Expr, start: &Expr, end: &Expr| {
        let done = terms::and(there, &between(start, end));
        holds(&choose(&done, &after, &anything)) && !holds(&choose(&done, &whole(0), &anything))
    };
    for (id, border) in borders.map(|id| (id, flow.variable(id))) {
        if let Some((start, end)) = at_any_stage(flow, place, id, &is_done) {
            done.extend(is_done(&terms::boolean(true), &start, &end).then(|| between(&start, &end)));
            continue;
        }
        let start = flow.start_of_index(id).filter(|start| !same(start, &array.range.start) && flow.is_fixed(start));
        let from_start = |upper: Expr| {
            start
                .as_ref()
                .map_or(upper.clone(), |start| terms::and(&compare(start, Comparison::LessOrEqual, &index), &upper))
        };
        let sides = [Comparison::LessOrEqual, Comparison::Less].map(|it| from_start(compare(&index, it, &border)));
        let others = [Comparison::GreaterOrEqual, Comparison::Greater].map(|it| compare(&index, it, &border));
        let behind = from_start(compare(&index, Comparison::Less, &offset(&border, -1.0)));
        let is_ever_met = |it: &Expr| !holds(&choose(it, &whole(0), &anything));
        done.extend(
            sides
                .into_iter()
                .chain(others)
                .chain([behind])
                .find(|it| holds(&choose(it, &after, &anything)) && is_ever_met(it)),
        );
    }
    let covered = |done: &Expr| {
        let count = flow.term(&Expr::new(
            ExprKind::Sum(array.index, array.range.clone(), terms::iverson(done)),
            Type::Int,
            done.span,
        ));
        states.iter().map(|state| flow.numbers.value(&count, state) as i64).sum::<i64>()
    };
    done.sort_by_cached_key(|it| -covered(it));
    done.truncate(flow.places[place].strands.len().max(1));
    let rest = [before, anything.clone()]
        .into_iter()
        .find(|rest| holds(&choose(&terms::any(&done), &after, rest)))
        .unwrap_or(anything);
    star(&choose(&terms::any(&done), &after, &rest))
}

/// For the counter of a thread's loop: where it starts, and up to where the work is done at each stage.
fn at_any_stage(
    flow: &Flow<'_>,
    place: usize,
    id: VarId,
    is_done: &dyn Fn(&Expr, &Expr, &Expr) -> bool,
) -> Option<(Expr, Expr)> {
    let strand =
        flow.places[place].strands.iter().find(|strand| strand.stages.iter().any(|stage| stage.live.contains(&id)))?;
    let (own, mut start, mut end) = (flow.variable(id), None, None);
    for_each_statement(&strand.thread.body, &mut |statement| match &statement.kind {
        StatementKind::For { index, range, .. } if *index == id => {
            (start, end) = (Some(range.start.clone()), Some(terms::end_of(range)))
        }
        StatementKind::Assign { targets, value } if targets.contains(&id) && flow.is_fixed(value) => {
            start = Some(value.clone())
        }
        StatementKind::While { condition, .. }
            if let ExprKind::Compare(Comparison::Less, counter, bound) = &condition.kind
                && same(counter, &own) =>
        {
            end = Some(bound.clone())
        }
        _ => {}
    });
    let (start, end) = (start?, end?);
    let live: Vec<usize> = (0..strand.stages.len()).filter(|at| strand.stages[*at].live.contains(&id)).collect();
    let ahead: Vec<usize> =
        live.iter().copied().filter(|at| is_done(&strand.is_at(flow, *at), &start, &offset(&own, 1.0))).collect();
    let is_before = compare(&flow.variable(strand.stage), Comparison::Less, &whole(*live.first()? as i64));
    let within = terms::add(&own, &terms::iverson(&strand.is_among(flow, &ahead)));
    Some((start.clone(), choose(&strand.is_among(flow, &live), &within, &choose(&is_before, &start, &end))))
}

fn separate_or_times(a: &Expr, b: &Expr) -> Expr {
    if a.spatial && b.spatial { separate(a, b) } else { terms::multiply(a, b) }
}
