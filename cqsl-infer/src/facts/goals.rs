//! What the hopes and the value at a fork need of its facts.

use super::inductive::Goal;
use super::passages::{Passage, Target};
use crate::model::flow::Flow;
use crate::model::lower::conditions;
use crate::model::strand::{Strand, waiting_for};
use crate::model::terms::{self, all, and, any, boolean, compare, equal, not, or, substitute, whole};
use cqsl_runtime::tree::{Arithmetic, Comparison, Expr, ExprKind, StatementKind, Walk, for_each_statement};

pub fn goals(flow: &Flow<'_>, passages: &[Passage], hopes: &[Vec<Expr>], values: &[Expr]) -> Vec<Goal> {
    let mut goals = Vec::new();
    let keeps = if flow.mean.is_some() { Comparison::GreaterOrEqual } else { Comparison::LessOrEqual };
    for (place, here) in flow.places.iter().enumerate().filter(|it| !it.1.strands.is_empty()) {
        let value = flow.spread(&values[place], 2);
        let mut add = |premises: &[Expr], wanted: Expr| goals.push(Goal { place, premises: premises.to_vec(), wanted });
        let witnesses = all(&here.strands.iter().flat_map(|strand| witnesses(flow, strand)).collect::<Vec<_>>());
        let own = || passages.iter().filter(|passage| passage.from == Some(place));
        for Passage { to, arrival, .. } in own() {
            let after = |expr: &Expr| substitute(&flow.spread(expr, 2), &arrival.values);
            let premises = [
                arrival.condition.clone(),
                if *to == Target::Place(place) { boolean(true) } else { witnesses.clone() },
            ];
            let (wanted, worth) = match to {
                Target::Place(to) => (hopes[*to].clone(), Some(values[*to].clone())),
                Target::End => (conditions(&flow.ensures.expr), Some(crate::values::goal(flow))),
                Target::Abort => (vec![boolean(false)], None),
                Target::Blocked => continue,
            };
            wanted.iter().filter(|it| !it.loads()).for_each(|hope| add(&premises, after(hope)));
            match worth.map(|worth| after(&worth)).filter(|worth| !terms::same(worth, &value)) {
                // Whether a case changes is all that can be asked of one outcome.
                Some(_) if arrival.is_random => {
                    let cases = Walk::new([&value]).filter_map(|it| {
                        if let ExprKind::If(case, ..) | ExprKind::Iverson(case) = &it.kind { Some(case) } else { None }
                    });
                    cases.for_each(|case| {
                        [after(case), not(&after(case))]
                            .into_iter()
                            .for_each(|it| add(&[arrival.condition.clone(), case.clone()], it))
                    });
                }
                Some(worth) => add(&premises, compare(&value, keeps, &worth)),
                None => {}
            }
        }
        add(&[], compare(&value, Comparison::GreaterOrEqual, &whole(0)));
        add(&[], if flow.mean.is_none() { compare(&value, Comparison::LessOrEqual, &whole(1)) } else { boolean(true) });
        for part in Walk::new([&value]) {
            if let ExprKind::Arithmetic(Arithmetic::Power, _, exponent) = &part.kind {
                own().filter(|it| it.to == Target::Place(place)).for_each(|it| {
                    add(
                        std::slice::from_ref(&it.arrival.condition),
                        compare(&substitute(exponent, &it.arrival.values), Comparison::GreaterOrEqual, &whole(0)),
                    )
                });
            }
        }
        // A step that changes what a thread's loop has left should lower it.
        for left in here.strands.iter().filter(|_| flow.program.total).flat_map(left_of_loops) {
            for Passage { arrival, .. } in own().filter(|it| it.to == Target::Place(place)) {
                let after = substitute(&left, &arrival.values);
                let is_changed = !terms::same(&after, &left) && !arrival.is_random;
                let falls = if is_changed { compare(&after, Comparison::Less, &left) } else { boolean(true) };
                add(std::slice::from_ref(&arrival.condition), falls);
            }
        }
        let blocked: Vec<&Expr> = own().filter(|it| it.to == Target::Blocked).map(|it| &it.arrival.condition).collect();
        if flow.program.total && !blocked.is_empty() {
            let rests = |strand: &Strand<'_>| {
                let running: Vec<Expr> =
                    waiting_for(&here.strands, strand).iter().map(|it| it.0.is_at(flow, it.1)).collect();
                or(&not(&all(&running)), &is_stuck(flow, strand, &blocked))
            };
            let stuck: Vec<Expr> = here.strands.iter().map(rests).collect();
            blocked.iter().for_each(|waits| add(&[all(&stuck), witnesses.clone(), (*waits).clone()], boolean(false)));
        }
    }
    goals
}

/// For each `while a < b` of the thread, `b - a`.
fn left_of_loops(strand: &Strand<'_>) -> Vec<Expr> {
    let mut gaps = Vec::new();
    for_each_statement(&strand.thread.body, &mut |statement| {
        let StatementKind::While { condition, .. } = &statement.kind else { return };
        gaps.extend(terms::atoms(condition).iter().filter_map(|atom| match &atom.kind {
            ExprKind::Compare(Comparison::Less | Comparison::LessOrEqual, a, b) => Some(terms::subtract(b, a)),
            ExprKind::Compare(Comparison::Greater | Comparison::GreaterOrEqual, a, b) => Some(terms::subtract(a, b)),
            _ => None,
        }));
    });
    gaps
}

/// That a family which has members has a first, and that one of the first two has the index that matters.
fn witnesses(flow: &Flow<'_>, strand: &Strand<'_>) -> Vec<Expr> {
    let Some((family, written)) = strand.family.as_ref().zip(strand.thread.family.as_ref()) else { return Vec::new() };
    let (index, is_present) =
        (flow.variable(family.index), compare(&flow.variable(strand.stage), Comparison::GreaterOrEqual, &whole(0)));
    let is_index = |it: &Expr| terms::same(it, &index);
    let compared = flow.telling_atoms().into_iter().find_map(|atom| match &atom.kind {
        ExprKind::Compare(Comparison::Equal | Comparison::NotEqual, a, b) if is_index(a) != is_index(b) => {
            Some(if is_index(a) { b } else { a }.clone())
        }
        _ => None,
    });
    let special = compared.filter(|it| it.free.iter().all(|id| flow.family_of(*id).is_none())).map(|wanted| {
        let nobody = flow.spread(&family.all(&not(&and(&is_present, &equal(&index, &wanted)))), 2);
        not(&and(&cqsl_kernel::rules::build::contains(&written.range, &wanted), &nobody))
    });
    [or(&compare(&family.size, Comparison::LessOrEqual, &whole(0)), &is_present)].into_iter().chain(special).collect()
}

/// That the thread, or each member, has finished or waits.
fn is_stuck(flow: &Flow<'_>, strand: &Strand<'_>, blocked: &[&Expr]) -> Expr {
    let (last, stage) = (strand.stages.len() - 1, flow.variable(strand.stage));
    let is_at = |condition: &Expr, at: usize| {
        terms::conjuncts(condition).iter().any(|part| terms::same(part, &strand.is_at(flow, at)))
    };
    let waits = any(blocked.iter().copied().filter(|it| (0..last).any(|at| is_at(it, at))));
    let rests = or(&strand.is_at(flow, last), &waits);
    let Some(family) = &strand.family else { return rests };
    let is_absent = compare(&stage, Comparison::Less, &whole(0));
    let may_wait = |at: usize| blocked.iter().any(|it| is_at(it, at));
    let nobody: Vec<Expr> = strand
        .totals()
        .filter(|it| it.stage < last && !may_wait(it.stage))
        .map(|it| equal(&flow.variable(it.variable), &whole(0)))
        .collect();
    and(&flow.spread(&family.all(&or(&is_absent, &rests)), 2), &all(&nobody))
}
