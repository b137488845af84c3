//! Facts: the conditions that hold at each place.

mod features;
mod forms;
mod goals;
mod guards;
mod inductive;
mod passages;
mod region;
mod space;

pub use goals::goals;
pub use inductive::{Demand, Facts, Goal, unguarded};
pub use space::{Detail, Space, thinned};

use crate::model::flow::Flow;
use crate::model::number::State;
use crate::model::terms::{add, constant, disjuncts, is_bound, size, subtract};
use cqsl_runtime::tree::{Expr, ExprKind};

/// A few conditions that hold in all of `inside`, and rule out as much of `outside` as any would.
pub fn separating(flow: &Flow<'_>, place: usize, detail: Detail, inside: &[&State], outside: &[&State]) -> Vec<Expr> {
    if outside.is_empty() {
        return Vec::new();
    }
    let ruled_out = |fact: Expr| {
        let term = flow.term(&fact);
        (outside.iter().map(|state| flow.numbers.value(&term, state) == 0.0).collect(), fact)
    };
    let mut candidates: Vec<(Vec<bool>, Expr)> =
        Space::new(flow, place, detail, inside).facts().into_iter().map(ruled_out).collect();
    let has_members = flow.places[place].strands.iter().any(|strand| strand.family.is_some());
    if detail == Detail::Plain || has_members {
        // Some bound always fits by accident.
        let atoms = flow.telling_atoms();
        let gap = |it: &Expr| if let ExprKind::Compare(_, a, b) = &it.kind { Some(subtract(a, b)) } else { None };
        let is_near = |a: &Expr, b: &Expr| {
            [subtract(a, b), add(a, b)].iter().any(|it| constant(it).is_some_and(|it| it.abs() <= 1.0))
        };
        let is_telling = |part: &Expr| {
            atoms
                .iter()
                .any(|atom| atom.free == part.free && gap(atom).zip(gap(part)).is_none_or(|(a, b)| is_near(&a, &b)))
        };
        let is_case = |part: &Expr| part.free.len() <= 1 && !is_bound(part);
        candidates.retain(|(_, fact)| {
            let mut parts = disjuncts(if let ExprKind::All(_, _, body) = &fact.kind { body } else { fact });
            let body = parts.pop();
            let is_plain = |body: Expr| {
                !is_bound(&body)
                    || (is_telling(&body) || body.free.len() == 1 && flow.places[place].strands.is_empty())
                        && !body.free.iter().any(|id| flow.is_of_threads(*id))
            };
            parts.iter().all(|part| {
                detail == Detail::Fine
                    || is_case(part)
                    || is_telling(part) && part.free.iter().any(|id| flow.family_of(*id).is_some())
            }) && body.is_some_and(is_plain)
        });
    }
    candidates.sort_by_key(|candidate| size(&candidate.1));
    let (mut left, mut chosen) = (vec![true; outside.len()], Vec::new());
    loop {
        let gain =
            |candidate: &&(Vec<bool>, Expr)| candidate.0.iter().zip(&left).filter(|pair| *pair.0 && *pair.1).count();
        let Some((out, fact)) = candidates.iter().rev().max_by_key(gain).filter(|best| gain(best) > 0) else {
            return chosen;
        };
        chosen.push(fact.clone());
        left.iter_mut().zip(out).for_each(|(is_left, is_out)| *is_left &= !is_out);
    }
}
