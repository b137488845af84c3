//! Facts: the conditions that hold at each place.

mod goals;
mod inductive;
mod passages;
mod region;
mod space;

pub use goals::goals;
pub use inductive::{Demand, Facts, unguarded};
pub use space::{Detail, Space, thinned};

use crate::model::flow::Flow;
use crate::model::number::State;
use crate::model::terms::size;
use cqsl_runtime::tree::Expr;

/// A few conditions that hold in all of `inside`, and rule out as much of `outside` as any would.
pub fn separating(flow: &Flow<'_>, place: usize, detail: Detail, inside: &[&State], outside: &[&State]) -> Vec<Expr> {
    if outside.is_empty() {
        return Vec::new();
    }
    let ruled_out = |fact: Expr| {
        let term = flow.term(&fact);
        (outside.iter().map(|state| !flow.numbers.holds(&term, state)).collect(), fact)
    };
    let mut candidates: Vec<(Vec<bool>, Expr)> =
        Space::new(flow, place, detail, inside).facts().into_iter().map(ruled_out).collect();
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
