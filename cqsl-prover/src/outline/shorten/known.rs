//! What a thread is guessed to know at one place in its code.

use super::algebra::substitute;
use crate::simplify::fold::{node, truth};
use cqsl_runtime::tree::{Arithmetic, Comparison, Expr, ExprKind, Module, Type, VarId};

/// The product of some conditions and of other factors.
#[derive(Clone, Default)]
pub struct Known {
    pub facts: Vec<Expr>,
    pub factors: Vec<Expr>,
}

impl Known {
    pub fn of(annotation: Option<&Expr>) -> Known {
        let mut known = Known::default();
        annotation.into_iter().for_each(|annotation| known.add(annotation));
        known
    }

    pub fn add(&mut self, part: &Expr) {
        match &part.kind {
            ExprKind::And(a, b) | ExprKind::Arithmetic(Arithmetic::Multiply, a, b) => {
                [a, b].into_iter().for_each(|it| self.add(it))
            }
            ExprKind::Iverson(condition) => self.add(condition),
            _ if part.ty == Type::Bool => self.facts.push(part.clone()),
            _ => self.factors.push(part.clone()),
        }
    }

    /// The variable gets a new value, and the old one is `old` if that is known.
    pub fn overwrite(&mut self, module: &Module, target: VarId, old: Option<Expr>) {
        let is_target = |side: &Expr| matches!(side.kind, ExprKind::Variable(id) if id == target);
        let pinned = self.facts.iter().find_map(|fact| match &fact.kind {
            ExprKind::Compare(Comparison::Equal, a, b) => [(a, b), (b, a)]
                .into_iter()
                .find_map(|(side, other)| (is_target(side) && !other.free.contains(&target)).then(|| other.clone())),
            _ => None,
        });
        let old = old.or(pinned);
        for parts in [&mut self.facts, &mut self.factors] {
            match &old {
                Some(old) => {
                    parts.iter_mut().for_each(|part| *part = substitute(module, part, &[(target, old.clone())]))
                }
                None => parts.retain(|part| !part.free.contains(&target)),
            }
        }
        self.facts.retain(|fact| truth(fact) != Some(true));
    }

    /// What is known after one of two blocks.
    pub fn either(mut self, other: Known) -> Known {
        let lacks = |known: &Known, fact: &Expr| known.facts.iter().all(|it| it.id() != fact.id());
        let only = |a: &Known, b: &Known| conjunction(a.facts.iter().filter(|fact| lacks(b, fact)));
        let cases = node(ExprKind::Or(only(&self, &other), only(&other, &self)));
        self.facts.retain(|fact| !lacks(&other, fact));
        self.facts.extend(truth(&cases).is_none().then_some(cases));
        self
    }
}

pub fn conjunction<'a>(facts: impl Iterator<Item = &'a Expr>) -> Expr {
    facts.fold(node(ExprKind::Bool(true)), |all, fact| node(ExprKind::And(all, fact.clone())))
}
