//! What may name a variable that is private to a family.

use super::Resolver;
use super::private::Privacy;
use cqsl_messages::families;
use cqsl_runtime::tree::{Claim, Expr, ExprKind, SpanId, Thread, VarId, Walk};
use rustc_hash::{FxHashMap, FxHashSet};

impl Resolver<'_> {
    pub(super) fn check_claim(&mut self, claim: &Claim, privacy: &Privacy) {
        for clause in claim.resource.iter().chain(&claim.ensures).chain(claim.mean.iter().map(|mean| &mean.value)) {
            if let Some((variable, span)) = first_named(clause, |it| privacy.owners.contains_key(&it)) {
                self.report(families::named_outside(
                    span,
                    &self.module.variable(variable).name,
                    privacy.owners[&variable].1,
                ));
            }
        }
    }

    pub(super) fn check_contract(&mut self, thread: &Thread, own: &FxHashSet<VarId>) {
        if let Some((variable, span)) = thread.requires.as_ref().and_then(|it| first_named(it, |it| own.contains(&it)))
        {
            let name = &self.module.variable(variable).name;
            self.report(families::private_in_requires(span, name));
        }
        if let Some((variable, span)) = thread.ensures.as_ref().and_then(|it| outside_conditions(it, own)) {
            let name = &self.module.variable(variable).name;
            self.report(families::private_in_ensures(span, name));
        }
    }

    pub(super) fn check_inside(&mut self, expression: &Expr, privacy: &Privacy) {
        let is_hidden = |it| privacy.owners.get(&it).is_some_and(|(index, _)| !privacy.inside.contains(index));
        let Some((variable, span)) = first_named(expression, is_hidden).filter(|_| privacy.is_whole) else { return };
        let (index, family) = privacy.owners[&variable];
        let [name, index] = [variable, index].map(|it| &self.module.variable(it).name);
        self.report(families::named_beside(span, name, family, index));
    }

    /// A step of one member must change no term but its own.
    pub(super) fn check_sums(&mut self, invariant: &Expr, privacy: &Privacy) {
        let writes: FxHashMap<_, _> = self.scope.bindings().filter_map(|it| Some((it.id, it.first_write?))).collect();
        for part in Walk::new([invariant]).filter(|_| privacy.is_whole) {
            let ExprKind::Sum(member, _, term) = &part.kind else { continue };
            let family = self.gatherings.family_of.get(member);
            let write = |variable: VarId| {
                let is_own = privacy.owners.get(&variable).is_some_and(|(index, _)| Some(index) == family);
                writes.get(&variable).copied().filter(|_| !is_own)
            };
            let found = first_named(term, |it| write(it).is_some());
            let Some((variable, span, write)) = found.and_then(|(it, span)| Some((it, span, write(it)?))) else {
                continue;
            };
            let name = &self.module.variable(variable).name;
            self.report(families::shared_in_sum(span, name, write));
        }
    }
}

/// The first free variable that is `wanted`, and where it first stands.
fn first_named(expression: &Expr, wanted: impl Fn(VarId) -> bool) -> Option<(VarId, SpanId)> {
    let variable = *expression.free.iter().find(|it| wanted(**it))?;
    let uses = Walk::new([expression]).filter(|part| matches!(part.kind, ExprKind::Variable(it) if it == variable));
    Some((variable, uses.map(|part| part.span).min()?))
}

fn outside_conditions(expression: &Expr, own: &FxHashSet<VarId>) -> Option<(VarId, SpanId)> {
    let (mut pending, mut seen) = (vec![expression], FxHashSet::default());
    while let Some(part) = pending.pop() {
        match &part.kind {
            _ if !seen.insert(part.id()) => {}
            ExprKind::Variable(variable) if own.contains(variable) => return Some((*variable, part.span)),
            ExprKind::Iverson(_) => {}
            ExprKind::If(_, yes, no) => pending.extend([no, yes]),
            other => other.for_each_operand(&mut |operand, _| pending.push(operand)),
        }
    }
    None
}
