//! Shared state, beyond the paper: variables that threads share, invariants that name them and carry a weight, and
//! ghost code.
//!
//! Take the resource invariant `**` the present preexpectation of every thread. No step of any thread lowers the
//! expected value of that product, and at the end it is at most the postexpectation. For that, a thread's
//! preexpectation must not depend on what other threads change, so it names no foreign variable.

use super::build::{emp, havoc, separate, substitute, unless_zero, wand};
use super::ending::SharedMeasure;
use super::errors::Naming;
use super::sequence::{Exits, Sequence};
use super::statements::Backwards;
use super::{Duty, Landmark, Rules};
use cqsl_runtime::tree::{
    Expr, ExprKind, Fork, Measure, SpanId, Statement, StatementKind, Type, VarId, named, written,
};
use std::collections::{BTreeMap, BTreeSet};

/// What a statement shares with other threads.
#[derive(Clone)]
pub(super) struct Shared {
    /// The resource invariant, ξ.
    pub invariant: Expr,
    /// The factors of ξ that name nothing written in their scope, which a callee may have as its own.
    pub lendable: Vec<Expr>,
    /// The invariants in ξ whose form does not show that they are only ever 0 or 1.
    pub weighted: Vec<Expr>,
    /// The measures of the `share`s around.
    pub measures: Vec<SharedMeasure>,
    /// Whether an invariant in ξ has a `mean`.
    pub has_mean: bool,
    /// The variables that another thread may change between two steps, each with a place where it does.
    pub foreign: BTreeMap<VarId, SpanId>,
    /// Those of its variables that the code of another thread names.
    pub named_beside: BTreeSet<VarId>,
    pub company: Company,
}

/// Who else may take steps.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Company {
    None,
    /// The other threads of each `||` around the statement.
    Threads,
    /// Also whoever shares the claim's `resource`.
    Unknown,
}

impl Shared {
    /// As inside an atomic region.
    pub fn nothing(span: SpanId) -> Shared {
        let (lendable, weighted, measures, has_mean, foreign, named_beside) = Default::default();
        Shared {
            invariant: emp(span),
            lendable,
            weighted,
            measures,
            has_mean,
            foreign,
            named_beside,
            company: Company::None,
        }
    }

    /// Inside the scope of one more invariant.
    pub fn with(&self, invariant: &Expr, scope: &[Statement]) -> Shared {
        let (mut inner, writes, mut factors) = (self.clone(), written(scope), vec![invariant]);
        inner.invariant = separate(&self.invariant, invariant);
        if invariant.split_mean().1.is_some() {
            return Shared { has_mean: true, ..inner };
        }
        while let Some(factor) = factors.pop() {
            inner.lendable.extend(factor.free.iter().all(|named| !writes.contains_key(named)).then(|| factor.clone()));
            if let ExprKind::Separate(a, b) = &factor.kind {
                factors.extend([a, b]);
            }
        }
        inner
    }

    /// What ξ and the measures name.
    pub fn variables(&self) -> impl Iterator<Item = &VarId> {
        self.invariant.free.iter().chain(self.measures.iter().flat_map(|measure| &measure.value.free))
    }

    /// Inside the thread at this position.
    pub fn in_thread(&self, fork: &Fork<'_>, position: usize) -> Shared {
        let (mut inner, thread) = (self.clone(), &fork.threads[position]);
        let (code, ensures) = (named(&thread.body), thread.ensures.as_ref().map_or(&[][..], |ensures| &ensures.free));
        for &variable in code.iter().chain(ensures).chain(self.variables()) {
            if let Some(write) = fork.write_beside(position, variable) {
                inner.foreign.entry(variable).or_insert(write);
            }
        }
        inner.named_beside.extend(code.into_iter().filter(|&variable| fork.is_named_beside(position, variable)));
        inner.company = if self.company == Company::None { Company::Threads } else { self.company };
        inner
    }

    /// Whether a step with these operands and targets, and this ghost code, names a foreign variable or writes a
    /// variable of ξ.
    pub fn is_touched_by(&self, operands: &[&Expr], targets: &[VarId], ghost: &[Statement]) -> bool {
        let writes: Vec<VarId> = written(ghost).into_keys().chain(targets.iter().copied()).collect();
        let mut names =
            operands.iter().flat_map(|operand| operand.free.iter().copied()).chain(named(ghost)).chain(writes.clone());
        names.any(|name| self.foreign.contains_key(&name)) || self.variables().any(|variable| writes.contains(variable))
    }
}

impl Backwards<'_> {
    /// The rule *share*, for any expectation. What the invariant says of a family's members starts from their zeros.
    pub(super) fn share(
        &mut self,
        invariant: &Expr,
        measure: Option<&Measure>,
        body: &[Statement],
        post: &Expr,
        span: SpanId,
    ) -> Expr {
        let rules = &mut self.rules;
        rules.annotation(invariant, "the resource invariant", self.shared);
        let mut inner = self.shared.with(invariant, body);
        inner.measures.extend(measure.map(|measure| rules.shared_measure(measure, invariant, body, self.shared)));
        inner.weighted.extend((!rules.forms.is_qualitative(rules.module, invariant)).then(|| invariant.clone()));
        let then = rules.joined(|a, b| wand(a, b, span), invariant, post, Landmark::Unshare);
        let (entered, waits) =
            rules.backwards(rules.scope.clone(), &inner, Exits::NONE, |code| code.whole(body, then.into()));
        self.waits.add(waits.restated(|place| unless_zero(invariant, &place)));
        let pre = rules.joined(separate, &entered, invariant, Landmark::Share(span));
        let [Statement { kind: StatementKind::Threads(threads), .. }] = body else { return pre };
        let private = threads.iter().flat_map(|thread| &thread.family).flat_map(|family| &family.private);
        let zeros = Expr::new(ExprKind::Zeros, Type::Array, span);
        substitute(&pre, &private.map(|private| (private.across, zeros.clone())).collect::<Vec<_>>(), span)
    }
}

impl Rules<'_> {
    /// `then`, with the worst values for these variables.
    pub(super) fn for_any_values(&mut self, variables: &[VarId], then: Expr, span: SpanId) -> Expr {
        variables.iter().fold(then, |then, &variable| match self.debts.module.variable(variable).ty {
            Type::Bool if then.free.contains(&variable) => {
                let (unknown, value) = self.any_value(variable, span);
                havoc(unknown, substitute(&then, &[(variable, value)], span), span)
            }
            _ => havoc(variable, then, span),
        })
    }

    /// A region that never ends counts 1 and gives back the invariant as it was, so it would not pay for its weight.
    pub(super) fn ends_unless_qualitative(&mut self, region: &[Statement], shared: &Shared, span: SpanId) {
        if self.is_total || shared.weighted.is_empty() && !shared.has_mean {
            return;
        }
        let Some((endless, _)) = self.effects_of(region).endless else { return };
        if shared.has_mean {
            return self.reject(cqsl_messages::means::endless_region(span, endless));
        }
        shared.weighted.iter().for_each(|invariant| self.owe_qualitative(invariant, Duty::EndlessUnderWeight, span));
    }

    /// Checks an expectation that the user wrote, and notes that messages call it `role`.
    pub(super) fn annotation(&mut self, expectation: &Expr, role: &'static str, shared: &Shared) -> Expr {
        self.clause(expectation);
        self.names_nothing_foreign(expectation, role, shared);
        self.name(expectation, role)
    }

    pub(super) fn names_nothing_foreign(&mut self, expr: &Expr, role: &str, shared: &Shared) {
        for (&variable, &write) in expr.free.iter().filter_map(|variable| shared.foreign.get_key_value(variable)) {
            self.reject(Naming { module: self.module, expr, role, variable, write }.foreign());
        }
    }
}
