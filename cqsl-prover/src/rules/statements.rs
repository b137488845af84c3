//! `wp(C, Y | ξ)`: the rules of the paper's Figures 5 and 6.

use super::build::{emp, iverson, not, number, separate, step, substitute, times, wand};
use super::{Duty, Landmark, Need, Point, Rules};
use cqsl_runtime::tree::{Claim, Expr, Program, SpanId, Statement, StatementKind, Step, Thread};

/// `requires ≤ wrlp[C](ensures | resource)`
#[derive(Clone)]
pub(super) struct Triple {
    pub requires: Expr,
    pub ensures: Expr,
    pub resource: Expr,
}

impl Triple {
    /// The claim with its defaults filled in.
    pub fn of(claim: &Claim, name: SpanId) -> Triple {
        Triple {
            requires: claim.requires.clone().unwrap_or_else(|| number(1, name)),
            ensures: claim.ensures.clone().unwrap_or_else(|| number(1, name)),
            resource: claim.resource.clone().unwrap_or_else(|| emp(name)),
        }
    }
}

impl Rules<'_> {
    pub(super) fn program(&mut self, program: &Program) {
        if !program.has_claim() || !self.is_within_limits(program) {
            return;
        }
        let Triple { requires, ensures, resource } = self.claim(&program.claim, &program.body);
        let pre = self.block(&program.body, &ensures, &resource);
        self.entails(Duty::Program, requires.span, &requires, &pre);
    }

    /// Assumes the claim's `where` from now on, and checks that its clauses are well formed.
    pub(super) fn claim(&mut self, claim: &Claim, body: &[Statement]) -> Triple {
        self.assume_where(claim.condition.as_ref());
        let triple = Triple::of(claim, self.name_span());
        self.resource_invariant(&triple.resource, body);
        self.operand(&triple.requires);
        self.expectation(&triple.ensures);
        self.name(&triple.ensures, "the `ensures`");
        self.name(&triple.resource, "the resource invariant");
        triple
    }

    /// Notes what messages call an annotation.
    fn name(&mut self, annotation: &Expr, role: &'static str) -> Expr {
        self.debts.landmarks.mark(annotation.clone(), Landmark::Clause(role))
    }

    /// `resource -* inner`
    fn borrow(&mut self, resource: &Expr, inner: &Expr, span: SpanId) -> Expr {
        self.debts.landmarks.join(|a, b| wand(a, b, span), resource, inner, Landmark::Borrow)
    }

    /// `post ** resource`
    fn restore(&mut self, post: &Expr, resource: &Expr, span: SpanId) -> Expr {
        self.debts.landmarks.join(separate, post, resource, Landmark::Restore(span))
    }

    fn block(&mut self, block: &[Statement], post: &Expr, resource: &Expr) -> Expr {
        block.iter().rev().fold(post.clone(), |post, statement| {
            let mut pre = self.statement(statement, &post, resource);
            if !matches!(statement.kind, StatementKind::While { .. }) {
                pre = self.where_defined(&statement.operands(), pre);
            }
            if let Some(points) = &mut self.debts.points {
                points.record(statement, Point { pre: pre.clone(), post, resource: resource.clone() });
            }
            pre
        })
    }

    fn statement(&mut self, statement: &Statement, post: &Expr, resource: &Expr) -> Expr {
        let span = statement.span;
        // The rule *atom*: a step on the heap borrows the resource invariant, and must give it back.
        let mut atom = |rule: &dyn Fn(Expr) -> Step| {
            let then = self.restore(post, resource, span);
            self.borrow(resource, &step(rule(then), span), span)
        };
        match &statement.kind {
            StatementKind::Skip => post.clone(),
            StatementKind::Diverge => number(1, span),
            StatementKind::Abort => self.debts.landmarks.mark(number(0, span), Landmark::Abort),
            StatementKind::Assign { targets, value } => {
                substitute(post, &targets.iter().map(|&target| (target, value.clone())).collect::<Vec<_>>(), span)
            }
            StatementKind::Any { .. }
            | StatementKind::Either(_)
            | StatementKind::For { .. }
            | StatementKind::Await { .. }
            | StatementKind::Call(_) => number(0, span),
            StatementKind::Uniform { target, range } => {
                step(Step::Uniform { target: *target, range: range.clone(), then: post.clone() }, span)
            }
            StatementKind::Read { target, address } => {
                atom(&|then| Step::Read { target: *target, address: address.clone(), then })
            }
            StatementKind::Write { address, value } => {
                atom(&|then| Step::Write { address: address.clone(), value: value.clone(), then })
            }
            StatementKind::New { target, values } => {
                atom(&|then| Step::New { target: *target, values: values.clone(), then })
            }
            StatementKind::Free { address } => atom(&|then| Step::Free { address: address.clone(), then }),
            StatementKind::Atomic(body) => {
                let then = self.restore(post, resource, span);
                let inner = self.block(body, &then, &emp(span));
                self.borrow(resource, &inner, span)
            }
            StatementKind::Block(body) => self.block(body, post, resource),
            StatementKind::If { condition, yes, no } => {
                let (yes, no) = (self.block(yes, post, resource), self.block(no, post, resource));
                step(Step::Branch { condition: condition.clone(), yes, no, join: post.clone() }, span)
            }
            StatementKind::Choice { probability, left, right } => {
                let (left, right) = (self.block(left, post, resource), self.block(right, post, resource));
                step(Step::Choice { probability: probability.clone(), left, right, join: post.clone() }, span)
            }
            StatementKind::While { condition, invariant, decreases, body } => {
                let invariant = invariant.clone().unwrap_or_else(|| number(0, span));
                self.expectation(&invariant);
                self.name(&invariant, "the invariant");
                let again = self.block(body, &invariant, resource);
                let [again, post] = [again, post.clone()].map(|then| self.where_defined(&[condition], then));
                self.entails(Duty::LoopBody, invariant.span, &times(&iverson(condition), &invariant), &again);
                self.entails(Duty::LoopExit, invariant.span, &times(&iverson(&not(condition)), &invariant), &post);
                if let Some(measure) = decreases {
                    self.loop_measure(condition, measure, body);
                }
                invariant
            }
            StatementKind::Assert(assertion) => {
                self.expectation(assertion);
                self.entails(Duty::Assert, assertion.span, assertion, post);
                self.name(assertion, "the assertion")
            }
            StatementKind::Share { resource: shared, body } => {
                self.resource_invariant(shared, body);
                self.name(shared, "the resource invariant");
                let then = self.debts.landmarks.join(|a, b| wand(a, b, span), shared, post, Landmark::Unshare);
                let inner = self.block(body, &then, &separate(resource, shared));
                self.debts.landmarks.join(separate, &inner, shared, Landmark::Share(span))
            }
            StatementKind::Frame { frame, requires, ensures, body } => {
                [frame, requires, ensures].into_iter().for_each(|annotation| self.expectation(annotation));
                self.unwritten(frame, "the frame", body);
                self.name(ensures, "the block's `ensures`");
                let pre = self.block(body, ensures, resource);
                self.entails(Duty::FrameBody, requires.span, requires, &pre);
                self.entails(Duty::FrameExit, ensures.span, &separate(ensures, frame), post);
                self.name(&separate(requires, frame), "the block's `requires` with its frame")
            }
            StatementKind::Threads(threads) => self.threads(threads, post, resource, span),
        }
    }

    /// The rule *concur*.
    fn threads(&mut self, threads: &[Thread], post: &Expr, resource: &Expr, span: SpanId) -> Expr {
        self.no_shared_variables(threads);
        let (mut before, mut after) = (emp(span), emp(span));
        let mut needs = Vec::new();
        for thread in threads {
            let ensures = thread.ensures.clone().unwrap_or_else(|| number(1, thread.span));
            self.expectation(&ensures);
            self.name(&ensures, "the thread's `ensures`");
            let pre = self.block(&thread.body, &ensures, resource);
            let implicit = thread.requires.is_none().then(|| pre.clone());
            let requires = match &thread.requires {
                Some(requires) => {
                    self.expectation(requires);
                    self.entails(Duty::Thread, requires.span, requires, &pre);
                    requires.clone()
                }
                // By the rule *frame* with 1, since `ensures ** 1` is then `ensures`.
                None if self.forms.ignores_heap(self.module, &ensures) => step(Step::OnEmptyHeap(pre), thread.span),
                None => times(&step(Step::OnEmptyHeap(pre), thread.span), &emp(thread.span)),
            };
            needs.push(Need { expectation: requires.clone(), implicit });
            (before, after) = (separate(&before, &requires), separate(&after, &ensures));
        }
        let first_written = threads.iter().find_map(|thread| thread.ensures.as_ref().map(|ensures| ensures.span));
        let at = first_written.or(threads.first().map(|thread| thread.span)).unwrap_or(span);
        self.entails(Duty::Join, at, &after, post);
        self.debts.landmarks.mark(before, Landmark::Fork(span, needs))
    }
}
