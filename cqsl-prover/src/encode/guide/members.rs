//! Which members of a family to look at, in search of one that can still move.

use super::{Effort, Origin, Reached};
use cqsl_kernel::encode::{Binding, Content, Fact, Kernel, Meaning};
use cqsl_runtime::tree::{Expr, ExprKind};
use cqsl_solver::{Node, Relation, Sort, Symbol, Term};
use rustc_hash::FxHashSet;

/// Each has the member's waits encoded again.
const MOST_MEMBERS: usize = 24;
/// A sum has two witnesses. With many sums, any of them may be the one that can move.
const FEW_SUMS: usize = 8;
const MOST_AWAITED: usize = 4;

#[derive(Default)]
pub struct Members {
    tried: FxHashSet<(Term, Term)>,
}

impl Members {
    pub fn add(
        &mut self,
        kernel: &mut Kernel<'_, '_>,
        applications: &[Term],
        given: usize,
        reached: &mut Reached,
        effort: Effort,
    ) {
        for &infimum in applications {
            let Some((Meaning::Infimum(number), _)) = kernel.formula().application(infimum) else { continue };
            // No annotation has a step, so the rules built this one.
            let expr = kernel.infimum(number).expr;
            if !matches!(expr.kind, ExprKind::Inf(..)) || !expr.stepped {
                continue;
            }
            let own = reached.origin(infimum).generation;
            let mut indices = likely(kernel, &expr, applications, reached, effort);
            indices.extend(awaited(kernel, given).into_iter().take(MOST_AWAITED).map(|index| (index, 1)));
            for (index, generation) in indices {
                if kernel.proceed() && self.tried.insert((infimum, index)) {
                    kernel.learn(Fact::AtValue(infimum, index));
                    reached.date(kernel, Origin { generation: generation.max(own), ..Origin::default() });
                }
            }
        }
    }
}

/// Each index at which the formula reads an array, and each that the adversary has picked, with its generation. With
/// more effort, also the entries of arrays that the members do not name, as those may say which member has what.
fn likely(
    kernel: &mut Kernel<'_, '_>,
    infimum: &Expr,
    applications: &[Term],
    reached: &Reached,
    effort: Effort,
) -> Vec<(Term, u32)> {
    let named: Vec<Symbol> = (infimum.free.iter())
        .filter_map(|&variable| {
            let Binding::Array(content) = kernel.initial_value(variable) else { return None };
            let Content::Unknown(symbol) = kernel.heaps().content_form(content) else { return None };
            Some(symbol)
        })
        .collect();
    let (formula, mut found, mut seen) = (kernel.formula(), Vec::new(), FxHashSet::default());
    for &term in applications {
        let (Node::Apply(symbol, arguments), generation) = (formula.node(term), reached.origin(term).generation) else {
            continue;
        };
        // What a member's own steps pick is rarely another member, so each counts as two generations.
        match arguments[..] {
            _ if formula.meaning(*symbol).is_some() => {}
            [] if formula.is_choice(*symbol) => found.push((term, generation + 2)),
            [index] => {
                found.push((index, generation + 2));
                found.extend((effort.is_thorough() && !named.contains(symbol)).then_some((term, generation + 1)));
            }
            _ => {}
        }
    }
    found.sort_by_key(|entry| entry.1);
    found.retain(|&(index, generation)| {
        formula.sort(index) == Sort::Int && generation <= effort.generations() + 1 && seen.insert(index)
    });
    let sums = applications.iter().filter(|it| matches!(formula.application(**it), Some((Meaning::Sum(_), _)))).count();
    found.truncate(MOST_MEMBERS + 2 * sums.saturating_sub(FEW_SUMS));
    found
}

/// What the obligation sets one of the adversary's picks equal to, as `await turn == i` does for the member that is stuck.
fn awaited(kernel: &mut Kernel<'_, '_>, given: usize) -> Vec<Term> {
    let (formula, mut equations) = (kernel.formula(), Vec::new());
    let is_pick = |term: Term| match formula.node(term) {
        Node::Apply(symbol, at) => at.is_empty() && formula.is_choice(*symbol) && formula.meaning(*symbol).is_none(),
        _ => false,
    };
    for atom in formula.reachable(&formula.asserted()[..given]) {
        if let Node::Compare(sum, Relation::Equal, _) = formula.node(atom) {
            equations.extend(formula.summands(*sum).0.iter().filter(|part| is_pick(part.0)).map(|part| (atom, part.0)));
        }
    }
    let mark = formula.symbol_count();
    equations.into_iter().filter_map(|(atom, pick)| Some(kernel.solve(atom, pick, mark)?.1)).collect()
}
