//! The resource invariant of a theorem's proof, which each branch of an `if` fixes only where it is taken.

use super::build::{all, choose, emp, not};
use super::{Duty, Goal, Rules};
use cqsl_runtime::tree::{Expr, ExprKind, SpanId};

/// The proof holds under any resource invariant that agrees with each case. Cases that overlap agree with each other.
pub(super) struct Resource(Vec<Case>);

/// The invariant of a used claim. It was checked to be well formed only where the guards hold.
struct Case {
    guards: Vec<Expr>,
    invariant: Expr,
}

impl Resource {
    pub const ANY: Resource = Resource(Vec::new());

    pub fn exactly(invariant: Expr) -> Resource {
        Resource(vec![Case { guards: Vec::new(), invariant }])
    }

    pub fn by_cases(condition: &Expr, mut yes: Resource, mut no: Resource) -> Resource {
        if let ([a], [b]) = (&yes.0[..], &no.0[..])
            && a.guards.is_empty()
            && b.guards.is_empty()
            && is_plainly_same(&a.invariant, &b.invariant)
        {
            return yes;
        }
        yes.0.iter_mut().for_each(|case| case.guards.insert(0, condition.clone()));
        no.0.iter_mut().for_each(|case| case.guards.insert(0, not(condition)));
        yes.0.append(&mut no.0);
        yes
    }

    /// One invariant that agrees with every case.
    pub fn into_expectation(self, at: SpanId) -> Expr {
        self.0.into_iter().rfold(emp(at), |otherwise, Case { guards, invariant }| {
            if guards.is_empty() { invariant } else { choose(&all(&guards, at), &invariant, &otherwise) }
        })
    }
}

fn is_plainly_same(a: &Expr, b: &Expr) -> bool {
    a.id() == b.id() || matches!((&a.kind, &b.kind), (ExprKind::Emp, ExprKind::Emp))
}

impl Rules<'_> {
    /// What both ask for. They owe that they agree wherever both ask.
    pub(super) fn same_resource(&mut self, a: Resource, b: Resource, duty: Duty, at: SpanId) -> Resource {
        for (first, second) in a.0.iter().flat_map(|first| b.0.iter().map(move |second| (first, second))) {
            if !is_plainly_same(&first.invariant, &second.invariant) {
                let mut rules = self.assuming(&[&first.guards[..], &second.guards].concat());
                rules.entails(duty, at, &first.invariant, &second.invariant);
                rules.entails(duty, at, &second.invariant, &first.invariant);
            }
        }
        let mut cases: Vec<Case> = a.0.into_iter().chain(b.0).collect();
        match cases.iter().rposition(|case| case.guards.is_empty()) {
            Some(everywhere) => Resource(vec![cases.swap_remove(everywhere)]),
            None => Resource(cases),
        }
    }

    pub(super) fn precise_resource(&mut self, resource: &Resource, rule: &'static str, at: SpanId) {
        for Case { guards, invariant } in &resource.0 {
            self.assuming(guards).owe(Duty::Precise(rule), at, Goal::Precise(invariant.clone()));
        }
    }
}
