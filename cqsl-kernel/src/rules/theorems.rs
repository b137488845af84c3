//! Theorems: the rules of the paper's Figure 7.

use super::build::{
    arithmetic, choose, emp, is_probability, max, not, not_negative, number, separate, substitute, times, variable,
};
use super::programs::Triple;
use super::resources::Resource;
use super::{Duty, Goal, Rules, errors};
use crate::same;
use cqsl_runtime::tree::{
    Arithmetic, Expr, ExprKind, ItemId, ItemKind, Mean, Proof, ProofKind, SpanId, Statement, Theorem, VarId,
};
use std::collections::BTreeSet;

/// What a proof shows about the theorem's program. Its parts are well formed under the assumptions at that proof, and
/// may be anything elsewhere. So whatever leaves an `if` takes the condition with it.
struct Shown {
    requires: Expr,
    ensures: Expr,
    resource: Resource,
    /// Only of a single claim.
    mean: Option<Mean>,
    /// Whether it speaks of fair schedulers only.
    fair_only: bool,
}

/// The theorem at hand, and the code of its program.
#[derive(Clone, Copy)]
struct Subject<'a> {
    theorem: &'a Theorem,
    body: &'a [Statement],
    is_total: bool,
}

impl Rules<'_> {
    /// The rule *monotonicity*.
    pub(super) fn theorem(&mut self, theorem: &Theorem) {
        let Some(program) = self.module.program(theorem.program) else {
            return self.reject(errors::theorem_without_program(self.name_span()));
        };
        let subject = Subject { theorem, body: &program.body, is_total: program.total };
        let claimed = self.claim(&theorem.claim, subject.body);
        if let Some(measure) = &theorem.decreases {
            self.unwritten(measure, "the measure", subject.body);
            self.defined(measure);
        }
        let earlier = self.debts.errors.len();
        let shown = self.proof(&theorem.proof, subject);
        // A rule that does not apply shows nothing to compare with.
        if self.debts.errors.len() == earlier {
            let at = theorem.proof.span;
            if let Some(mean) = &theorem.claim.mean {
                self.with_means(claimed.clone(), mean);
                self.theorem_mean((&claimed.requires, mean), (&shown.ensures, shown.mean.as_ref()), at);
            }
            self.same_resource(shown.resource, Resource::exactly(claimed.resource), Duty::TheoremResource, at);
            self.entails(Duty::TheoremRequires, claimed.requires.span, &claimed.requires, &shown.requires);
            self.entails(Duty::TheoremEnsures, at, &shown.ensures, &claimed.ensures);
        }
    }

    fn proof(&mut self, proof: &Proof, subject: Subject<'_>) -> Shown {
        let at = proof.span;
        match &proof.kind {
            ProofKind::Use(item, bindings) => self.used(*item, bindings, at, subject),
            ProofKind::Zero => zero(at),
            ProofKind::Missing => {
                self.reject(errors::no_proof(at));
                zero(at)
            }
            ProofKind::If(condition, yes, no) => {
                self.fixed(condition, subject);
                let yes = self.assuming(std::slice::from_ref(condition)).proof(yes, subject);
                let no = self.assuming(&[not(condition)]).proof(no, subject);
                Shown {
                    requires: choose(condition, &yes.requires, &no.requires),
                    ensures: choose(condition, &yes.ensures, &no.ensures),
                    resource: Resource::by_cases(condition, yes.resource, no.resource),
                    mean: None,
                    fair_only: yes.fair_only || no.fair_only,
                }
            }
            ProofKind::Max(a, b) => self.both(a, b, at, subject, &max),
            ProofKind::Min(a, b) => {
                self.not_probabilistic(subject.theorem.program, at);
                let shown = self.both(a, b, at, subject, &|a, b| arithmetic(a, Arithmetic::Min, b));
                self.precise(&shown, "min", subject, at);
                shown
            }
            ProofKind::Convex(weight, a, b) => {
                self.fixed(weight, subject);
                self.owe(Duty::ConvexWeight, at, Goal::Holds(is_probability(weight)));
                let rest = arithmetic(&number(1, at), Arithmetic::Subtract, weight);
                let mix = |a: &Expr, b: &Expr| arithmetic(&times(weight, a), Arithmetic::Add, &times(&rest, b));
                let shown = self.both(a, b, at, subject, &mix);
                self.precise(&shown, "convex", subject, at);
                shown
            }
            ProofKind::Frame(inner, frame) => {
                self.expectation(frame);
                self.unwritten(frame, "the frame", subject.body);
                let shown = self.proof(inner, subject);
                self.for_all_schedulers(&shown, "frame", subject, at);
                Shown {
                    requires: separate(&shown.requires, frame),
                    ensures: separate(&shown.ensures, frame),
                    mean: None,
                    ..shown
                }
            }
            ProofKind::Share(inner) => {
                let shown = self.proof(inner, subject);
                self.for_all_schedulers(&shown, "share", subject, at);
                let shared = shown.resource.into_expectation(at);
                let (requires, ensures) = (separate(&shown.requires, &shared), separate(&shown.ensures, &shared));
                Shown {
                    requires,
                    ensures,
                    resource: Resource::exactly(emp(at)),
                    mean: None,
                    fair_only: shown.fair_only,
                }
            }
            ProofKind::Superlin(factor, a, b) => {
                self.fixed(factor, subject);
                self.owe(Duty::SuperlinFactor, at, Goal::Holds(not_negative(factor)));
                let fair_only = subject.is_total || self.needs_fairness(subject, at);
                let shown = self.both(a, b, at, subject, &|a, b| arithmetic(&times(factor, a), Arithmetic::Add, b));
                let resource =
                    self.same_resource(shown.resource, Resource::exactly(emp(at)), Duty::SuperlinResource, at);
                Shown { resource, fair_only: fair_only || shown.fair_only, ..shown }
            }
        }
    }

    fn used(&mut self, id: ItemId, bindings: &[(VarId, Expr)], at: SpanId, subject: Subject<'_>) -> Shown {
        let item = self.module.item(id);
        let (mut renamed, mut started) = (Vec::new(), Vec::new());
        let (claim, fair_only) = match &item.kind {
            ItemKind::Program(program) if program.has_claim() && id == subject.theorem.program => {
                (&program.claim, false)
            }
            // A copy of the program holds the annotations for another claim.
            ItemKind::Program(copy) if copy.has_claim() => {
                let program = self.module.program(subject.theorem.program);
                let Some(renaming) = program.and_then(|program| same::renaming(self.module, copy, program)) else {
                    self.reject(errors::not_a_copy(at, item, self.module.item(subject.theorem.program)));
                    return zero(at);
                };
                renamed.extend(renaming.into_iter().map(|(its, ours)| (its, variable(self.module, ours, at))));
                started = self.start_conditions(subject.theorem.program);
                (&copy.claim, false)
            }
            ItemKind::Theorem(used) if used.program == subject.theorem.program => (
                &used.claim,
                if subject.is_total {
                    self.rests_on(id, |proof| matches!(proof, ProofKind::Superlin(..)))
                } else {
                    used.fair_termination.is_some()
                },
            ),
            _ => {
                self.reject(errors::claims_nothing(at, item));
                return zero(at);
            }
        };
        if fair_only && !subject.is_total && subject.theorem.fair_termination.is_none() {
            self.reject(errors::assumption_not_repeated(at, item));
        }
        for (variable, value) in bindings {
            self.unwritten(value, "the proof", subject.body);
            self.argument(*variable, value);
        }
        let bindings = &[bindings, &renamed].concat();
        if let Some(condition) = &claim.condition {
            self.assuming(&started).owe(Duty::Where, at, Goal::Holds(substitute(condition, bindings, at)));
        }
        if id == self.item {
            self.measure_falls(Duty::TheoremEnds, subject.theorem.decreases.as_ref(), bindings, at);
        }
        let Triple { requires, ensures, resource } = Triple::of(claim, item.span);
        let [requires, ensures, resource] = [requires, ensures, resource].map(|part| substitute(&part, bindings, at));
        let mean = claim
            .mean
            .as_ref()
            .map(|it| Mean { value: substitute(&it.value, bindings, at), bound: substitute(&it.bound, bindings, at) });
        Shown { requires, ensures, resource: Resource::exactly(resource), mean, fair_only }
    }

    fn both(&mut self, a: &Proof, b: &Proof, at: SpanId, subject: Subject<'_>, join: Join<'_>) -> Shown {
        let (a, b) = (self.proof(a, subject), self.proof(b, subject));
        Shown {
            requires: join(&a.requires, &b.requires),
            ensures: join(&a.ensures, &b.ensures),
            resource: self.same_resource(a.resource, b.resource, Duty::OperandResources, at),
            mean: None,
            fair_only: a.fair_only || b.fair_only,
        }
    }

    /// An expression of the proof, which must have one value throughout a run.
    fn fixed(&mut self, expr: &Expr, subject: Subject<'_>) {
        self.unwritten(expr, "the proof", subject.body);
        self.parts(expr);
    }

    /// The part of a program's `where` without which no run starts.
    pub(super) fn start_conditions(&self, program: ItemId) -> Vec<Expr> {
        let Some(claim) = self.module.program(program).map(|program| &program.claim) else { return Vec::new() };
        let (mut pending, mut conditions) = (Vec::from_iter(&claim.condition), Vec::new());
        while let Some(condition) = pending.pop() {
            match &condition.kind {
                ExprKind::And(a, b) => pending.extend([b, a]),
                _ if condition.free.iter().any(|named| claim.logical.contains(named)) => {}
                _ => conditions.push(condition.clone()),
            }
        }
        conditions
    }

    /// The copies of its program that a theorem uses, itself or through other theorems. None for any other item.
    pub(super) fn copies_under(&self, item: ItemId) -> BTreeSet<ItemId> {
        let mut copies = BTreeSet::new();
        if let ItemKind::Theorem(theorem) = &self.module.item(item).kind {
            self.rests_on(item, |proof| {
                if let ProofKind::Use(used, _) = proof {
                    copies.extend(self.module.program(*used).filter(|_| *used != theorem.program).map(|_| *used));
                }
                false
            });
        }
        copies
    }

    /// Whether the proof of this theorem has such a part, itself or through other theorems.
    fn rests_on(&self, theorem: ItemId, mut is_wanted: impl FnMut(&ProofKind) -> bool) -> bool {
        let (mut seen, mut pending) = (BTreeSet::new(), Vec::new());
        let mut proof_of = |item: ItemId| match &self.module.item(item).kind {
            ItemKind::Theorem(theorem) if seen.insert(item) => Some(&theorem.proof),
            _ => None,
        };
        pending.extend(proof_of(theorem));
        while let Some(proof) = pending.pop() {
            match &proof.kind {
                kind if is_wanted(kind) => return true,
                ProofKind::Use(item, _) => pending.extend(proof_of(*item)),
                ProofKind::If(_, a, b)
                | ProofKind::Max(a, b)
                | ProofKind::Min(a, b)
                | ProofKind::Convex(_, a, b)
                | ProofKind::Superlin(_, a, b) => pending.extend([&**a, &**b]),
                ProofKind::Frame(inner, _) | ProofKind::Share(inner) => pending.push(inner),
                ProofKind::Zero | ProofKind::Missing => {}
            }
        }
        false
    }

    fn precise(&mut self, shown: &Shown, rule: &'static str, subject: Subject<'_>, at: SpanId) {
        if subject.is_total {
            return self.reject(errors::not_for_total(at, rule));
        }
        self.for_all_schedulers(shown, rule, subject, at);
        self.precise_resource(&shown.resource, rule, at);
    }

    fn for_all_schedulers(&mut self, shown: &Shown, rule: &str, subject: Subject<'_>, at: SpanId) {
        if shown.fair_only {
            self.reject(errors::not_for_fair_only(at, rule, subject.is_total));
        }
    }

    fn not_probabilistic(&mut self, program: ItemId, at: SpanId) {
        if let Some(coin) = self.effects(program).chance {
            self.reject(errors::min_with_chance(at, coin));
        }
    }

    /// Whether `superlin` rests on the theorem's assumption, since the program is not shown to end.
    fn needs_fairness(&mut self, subject: Subject<'_>, at: SpanId) -> bool {
        let Some(endless) = self.endless_by(subject.theorem.program, self.item) else { return false };
        if subject.theorem.fair_termination.is_none() {
            self.reject(errors::superlin_may_not_end(at, endless));
        }
        subject.theorem.fair_termination.is_some()
    }
}

type Join<'a> = &'a dyn Fn(&Expr, &Expr) -> Expr;

fn zero(at: SpanId) -> Shown {
    Shown { requires: number(0, at), ensures: number(0, at), resource: Resource::ANY, mean: None, fair_only: false }
}
