//! Lemmas: what one owes, and what its users may assume.
//!
//! If a lemma is true, the preexpectation of a `use` of it is at most that of what follows, on every state. So is that
//! of a whole `by` block at most the claim's right side, which names nothing that the block writes. No item rests on
//! itself by way of another, and a lemma rests on itself only at a smaller measure, so by induction each one is true.

use super::build::{all, branch, implies, is_probability, iverson, not, number, separate, substitute, wand};
use super::calls::Bindings;
use super::definitions::falls;
use super::sequence::Exits;
use super::sharing::Shared;
use super::{Duty, Goal, Landmark, Rules, errors};
use cqsl_runtime::tree::{Expr, ExprKind, Instance, Lemma, SpanId, StatementKind, Step, Type};

impl Rules<'_> {
    /// `X ≤ wp(proof, Y)`, and for a condition `1 ≤ wp(proof, [b])`.
    pub(super) fn lemma(&mut self, lemma: &Lemma) {
        if !self.proof_is_within_limits(lemma) {
            return;
        }
        self.assume_where(lemma.condition.as_ref());
        lemma.decreases.iter().for_each(|measure| self.defined(measure));
        let (mut left, mut right) = lemma.claim.sides();
        let (at, condition) = (left.span, lemma.claim.as_condition());
        // Between two expectations, `X ≤ Y` says the same as the condition, and is what an error explains best.
        let are_bounded = [&left, &right].iter().all(|side| self.forms.is_bounded(self.module, side));
        if let Some(condition) = condition.filter(|_| !are_bounded) {
            if lemma.proof.is_empty() {
                self.parts(&condition);
                return self.owe(Duty::Lemma, at, Goal::Holds(condition));
            }
            (left, right) = (number(1, at), iverson(&condition));
        }
        self.expectation(&left);
        self.expectation(&right);
        let pre = self.unaccompanied(&lemma.proof, &right, Exits::NONE, &Shared::nothing(at));
        let duty = if lemma.proof.is_empty() { Duty::Lemma } else { Duty::LemmaProof };
        // The base and the step of an induction are far easier apart.
        if let (ExprKind::Step(Step::Branch { condition, yes, no, .. }), Some(StatementKind::If { .. })) =
            (&pre.kind, lemma.proof.first().map(|first| &first.kind))
        {
            self.assuming(&[not(condition)]).entails(duty, at, &left, no);
            self.assuming(std::slice::from_ref(condition)).entails(duty, at, &left, yes);
        } else {
            self.entails(duty, at, &left, &pre);
        }
    }

    /// Assumes the item's `uses` from now on. Each is true whatever its variables hold, so at any point of a program.
    pub(super) fn assume_uses(&mut self) {
        for instance in &self.module.item(self.item).uses {
            let fact = self.module.lemma(instance.lemma).and_then(|lemma| self.fact(lemma, instance));
            self.scope.assumptions.extend(fact);
        }
    }

    /// Comes last, so that the item's `where` counts.
    pub(super) fn uses_have_values(&mut self) {
        let arguments = self.module.item(self.item).uses.iter().flat_map(|instance| &instance.arguments);
        arguments.for_each(|argument| self.defined(argument));
    }

    /// `use NAME(args);`
    pub(super) fn use_lemma(&mut self, instance: &Instance, rest: Expr, shared: &Shared, span: SpanId) -> Expr {
        let Some(lemma) = self.module.lemma(instance.lemma) else { return number(0, span) };
        instance.arguments.iter().for_each(|argument| self.names_nothing_foreign(argument, errors::USE, shared));
        let bindings = bindings(lemma, instance);
        let mut pre = match self.fact(lemma, instance) {
            Some(fact) => branch(&fact, &rest, &number(1, span), &rest, span),
            None => {
                let (left, right) = lemma.claim.sides();
                self.used_among_means([&left, &right], &lemma.condition, span);
                let [left, right] = [left, right].map(|side| substitute(&side, &bindings, span));
                let after = wand(&right, &rest, span);
                let traded = self.joined(separate, &left, &after, Landmark::LemmaCells(span));
                match &self.guards(lemma, &bindings, span)[..] {
                    [] => traded,
                    guards => self.only_if(&all(guards, span), traded, Landmark::LemmaGuard(span)),
                }
            }
        };
        if instance.lemma == self.item {
            // No parameter is written, so the measure is still what it was on entry.
            let Some(measure) = &lemma.decreases else { return number(0, span) };
            pre = self.only_if(&falls(measure, &bindings, span), pre, Landmark::LemmaMeasure(span));
        }
        self.where_defined(&instance.arguments, pre)
    }

    /// What a lemma that is a condition says of these arguments.
    fn fact(&self, lemma: &Lemma, instance: &Instance) -> Option<Expr> {
        let (bindings, span) = (bindings(lemma, instance), instance.span);
        let claim = substitute(&lemma.claim.as_condition()?, &bindings, span);
        Some(implies(&self.guards(lemma, &bindings, span), &claim))
    }

    /// The lemma is proved, and well formed, only where these hold.
    fn guards(&self, lemma: &Lemma, bindings: &Bindings, span: SpanId) -> Vec<Expr> {
        let probabilities = bindings.iter().filter(|binding| self.module.variable(binding.0).ty == Type::Prob);
        let condition = lemma.condition.iter().map(|condition| substitute(condition, bindings, span));
        probabilities.map(|binding| is_probability(&binding.1)).chain(condition).collect()
    }
}

fn bindings(lemma: &Lemma, instance: &Instance) -> Bindings {
    lemma.parameters.iter().copied().zip(instance.arguments.iter().cloned()).collect()
}
