//! `wp(C, Y | ξ)`: the rules of the paper's Figures 5 and 6.

use super::build::{emp, iverson, not, number, separate, step, substitute, times, wand};
use super::{Duty, Rules};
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
        if !program.has_claim() {
            return;
        }
        let Triple { requires, ensures, resource } = self.claim(&program.claim, &program.body);
        let pre = self.block(&program.body, &ensures, &resource);
        self.entails(Duty::Program, requires.span, &requires, &pre);
    }

    /// Assumes the claim's `where` from now on, and checks that its clauses are well formed.
    pub(super) fn claim(&mut self, claim: &Claim, body: &[Statement]) -> Triple {
        self.assumptions.extend(claim.condition.clone());
        let triple = Triple::of(claim, self.name_span());
        self.resource_invariant(&triple.resource, body);
        self.operand(&triple.requires);
        self.expectation(&triple.ensures);
        triple
    }

    fn block(&mut self, block: &[Statement], post: &Expr, resource: &Expr) -> Expr {
        block.iter().rev().fold(post.clone(), |post, statement| self.statement(statement, &post, resource))
    }

    fn statement(&mut self, statement: &Statement, post: &Expr, resource: &Expr) -> Expr {
        let span = statement.span;
        // The rule *atom*: a step on the heap borrows the resource invariant, and must give it back.
        let atom = |rule: &dyn Fn(Expr) -> Step| wand(resource, &step(rule(separate(post, resource)), span), span);
        match &statement.kind {
            StatementKind::Skip => post.clone(),
            StatementKind::Diverge => number(1, span),
            StatementKind::Abort => number(0, span),
            StatementKind::Assign { targets, value } => {
                substitute(post, &targets.iter().map(|&target| (target, value.clone())).collect::<Vec<_>>(), span)
            }
            StatementKind::Uniform { target, low, high } => {
                step(Step::Uniform { target: *target, low: low.clone(), high: high.clone(), then: post.clone() }, span)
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
                wand(resource, &self.block(body, &separate(post, resource), &emp(span)), span)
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
                let again = self.block(body, &invariant, resource);
                self.entails(Duty::LoopBody, invariant.span, &times(&iverson(condition), &invariant), &again);
                self.entails(Duty::LoopExit, invariant.span, &times(&iverson(&not(condition)), &invariant), post);
                if let Some(measure) = decreases {
                    self.loop_measure(condition, measure, body);
                }
                invariant
            }
            StatementKind::Assert(assertion) => {
                self.expectation(assertion);
                self.entails(Duty::Assert, assertion.span, assertion, post);
                assertion.clone()
            }
            StatementKind::Share { resource: shared, body } => {
                self.resource_invariant(shared, body);
                separate(&self.block(body, &wand(shared, post, span), &separate(resource, shared)), shared)
            }
            StatementKind::Frame { frame, requires, ensures, body } => {
                [frame, requires, ensures].into_iter().for_each(|annotation| self.expectation(annotation));
                self.unwritten(frame, "the frame", body);
                let pre = self.block(body, ensures, resource);
                self.entails(Duty::FrameBody, requires.span, requires, &pre);
                self.entails(Duty::FrameExit, ensures.span, &separate(ensures, frame), post);
                separate(requires, frame)
            }
            StatementKind::Threads(threads) => self.threads(threads, post, resource, span),
        }
    }

    /// The rule *concur*.
    fn threads(&mut self, threads: &[Thread], post: &Expr, resource: &Expr, span: SpanId) -> Expr {
        self.no_shared_variables(threads);
        let (mut before, mut after) = (emp(span), emp(span));
        for thread in threads {
            let ensures = thread.ensures.clone().unwrap_or_else(|| number(1, thread.span));
            self.expectation(&ensures);
            let pre = self.block(&thread.body, &ensures, resource);
            let requires = match &thread.requires {
                Some(requires) => {
                    self.expectation(requires);
                    self.entails(Duty::Thread, requires.span, requires, &pre);
                    requires.clone()
                }
                // By the rule *frame* with 1, since `ensures ** 1` is then `ensures`.
                None if self.shapes.ignores_heap(self.module, &ensures) => step(Step::OnEmptyHeap(pre), thread.span),
                None => times(&step(Step::OnEmptyHeap(pre), thread.span), &emp(thread.span)),
            };
            (before, after) = (separate(&before, &requires), separate(&after, &ensures));
        }
        let first_written = threads.iter().find_map(|thread| thread.ensures.as_ref().map(|ensures| ensures.span));
        let at = first_written.or(threads.first().map(|thread| thread.span)).unwrap_or(span);
        self.entails(Duty::Join, at, &after, post);
        before
    }
}
