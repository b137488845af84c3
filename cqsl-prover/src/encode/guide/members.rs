//! Which members of a family to look at, in search of one that can still move.

use super::{Effort, Origin, Reached};
use crate::encode::kernel::{Fact, Kernel, Meaning};
use cqsl_runtime::tree::ExprKind;
use cqsl_solver::{Node, Sort, Term};
use rustc_hash::FxHashSet;

/// Each has the member's waits encoded again.
const MOST_MEMBERS: usize = 24;

#[derive(Default)]
pub struct Members {
    tried: FxHashSet<(Term, Term)>,
}

/// Whether the rules built this `inf`. No annotation has a step.
fn is_over_members(kernel: &Kernel<'_, '_>, infimum: usize) -> bool {
    let expr = kernel.infimum(infimum).expr;
    matches!(expr.kind, ExprKind::Inf(..)) && expr.stepped
}

impl Members {
    /// Tries each index at which the formula reads an array, and each that the adversary has picked.
    pub fn add(&mut self, kernel: &mut Kernel<'_, '_>, applications: &[Term], reached: &mut Reached, effort: Effort) {
        let is_wanted = |&term: &Term| matches!(kernel.formula().application(term), Some((Meaning::Infimum(number), _)) if is_over_members(kernel, number));
        let infima: Vec<Term> = applications.iter().copied().filter(is_wanted).collect();
        if infima.is_empty() {
            return;
        }
        let (formula, mut seen) = (kernel.formula(), FxHashSet::default());
        let index_of = |term: Term| match formula.node(term) {
            Node::Apply(symbol, arguments) if formula.meaning(*symbol).is_none() => match arguments[..] {
                [index] => Some(index),
                [] => formula.is_choice(*symbol).then_some(term),
                _ => None,
            },
            _ => None,
        };
        let mut indices: Vec<(Term, u32)> = applications
            .iter()
            .filter_map(|&term| Some((index_of(term)?, reached.origin(term).generation + 1)))
            .collect();
        indices.retain(|&(index, generation)| {
            formula.sort(index) == Sort::Int && generation <= effort.generations() && seen.insert(index)
        });
        for infimum in infima {
            let own = reached.origin(infimum).generation;
            for &(index, generation) in indices.iter().take(MOST_MEMBERS) {
                if kernel.proceed() && self.tried.insert((infimum, index)) {
                    kernel.learn(Fact::AtValue(infimum, index));
                    // What a member's own steps pick is rarely another member.
                    let generation = generation.max(own) + 1;
                    reached.date(kernel, Origin { generation, ..Origin::default() });
                }
            }
        }
    }
}
