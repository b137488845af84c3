//! `wp(C, Y | ξ)`: the rules of the paper's Figures 5 and 6.

use super::build::{branch, emp, iverson, not, number, separate, step, substitute, times, wand};
use super::counted::Counted;
use super::steps::Shared;
use super::{Duty, Landmark, Need, Point, Rules};
use crate::Diagnostic;
use cqsl_runtime::tree::{Claim, Expr, Program, Range, SpanId, Statement, StatementKind, Step, Thread};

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
        if program.recursive {
            // Otherwise a claim above 1 would feed itself through the recursion.
            self.at_most_one(&requires);
        }
        let on_entry = self.note_measure(program);
        let pre = self.block(&program.body, &ensures, &Shared::nothing(resource.span).with(&resource));
        let pre = substitute(&pre, on_entry.as_slice(), pre.span);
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
    pub(super) fn name(&mut self, annotation: &Expr, role: &'static str) -> Expr {
        self.debts.landmarks.mark(annotation.clone(), Landmark::Clause(role))
    }

    pub(super) fn block(&mut self, block: &[Statement], post: &Expr, shared: &Shared) -> Expr {
        block.iter().rev().fold(post.clone(), |post, statement| {
            let pre = if self.may_apply_more() {
                self.statement(statement, &post, shared)
            } else {
                number(1, statement.span)
            };
            self.debts.landmarks.note_route(&pre, &post);
            if let Some(points) = &mut self.debts.points {
                points.record(statement, Point { pre: pre.clone(), post, resource: shared.invariant.clone() });
            }
            pre
        })
    }

    /// The statements that take one step and then go on in one of their blocks, if they have any.
    fn one_step(&mut self, statement: &Statement, post: &Expr, shared: &Shared) -> Expr {
        use StatementKind::*;
        let (span, is_on_heap) =
            (statement.span, matches!(statement.kind, Read { .. } | Write { .. } | New { .. } | Free { .. }));
        let mut next: Vec<Expr> = statement.blocks().into_iter().map(|block| self.block(block, post, shared)).collect();
        next.extend(next.is_empty().then(|| post.clone()));
        let opened = self.open(&statement.operands(), is_on_heap, shared, span);
        let next: Vec<Expr> = next.iter().map(|then| self.restore(&opened, then)).collect();
        let (then, join, value) = (next[0].clone(), post.clone(), |position: usize| opened.values[position].clone());
        let bounds = |range: &Range| Range { start: value(0), end: value(1), inclusive: range.inclusive };
        let rule = match &statement.kind {
            Assign { targets, .. } => {
                substitute(&then, &targets.iter().map(|&target| (target, value(0))).collect::<Vec<_>>(), span)
            }
            Read { target, .. } => step(Step::Read { target: *target, address: value(0), then }, span),
            Write { .. } => step(Step::Write { address: value(0), value: value(1), then }, span),
            New { target, .. } => step(Step::New { target: *target, values: opened.values.clone(), then }, span),
            Free { .. } => step(Step::Free { address: value(0), then }, span),
            If { .. } => branch(&value(0), &then, &next[1], &join, span),
            Choice { .. } => {
                step(Step::Choice { probability: value(0), left: then, right: next[1].clone(), join }, span)
            }
            Uniform { target, range } => step(Step::Uniform { target: *target, range: bounds(range), then }, span),
            Any { target, range } => self.least_over(*target, &bounds(range), &then, span),
            _ => self.least_of(&next, &join, span),
        };
        self.close(opened, rule)
    }

    fn statement(&mut self, statement: &Statement, post: &Expr, shared: &Shared) -> Expr {
        let span = statement.span;
        match &statement.kind {
            StatementKind::Skip => post.clone(),
            StatementKind::Diverge => number(1, span),
            StatementKind::Abort => self.debts.landmarks.mark(number(0, span), Landmark::Abort),
            StatementKind::Assign { .. }
            | StatementKind::Read { .. }
            | StatementKind::Write { .. }
            | StatementKind::New { .. }
            | StatementKind::Free { .. }
            | StatementKind::If { .. }
            | StatementKind::Choice { .. }
            | StatementKind::Uniform { .. }
            | StatementKind::Any { .. }
            | StatementKind::Either(_) => self.one_step(statement, post, shared),
            StatementKind::Atomic(body) => {
                let opened = self.open(&[], true, shared, span);
                let then = self.restore(&opened, post);
                let inner = self.block(body, &then, &Shared::nothing(span));
                self.close(opened, inner)
            }
            StatementKind::Ghost(_) => number(0, span),
            StatementKind::Block(body) => self.block(body, post, shared),
            StatementKind::While { condition, invariant: Some(invariant), decreases, body } => {
                self.expectation(invariant);
                self.name(invariant, "the invariant");
                let again = self.block(body, invariant, shared);
                self.after_test(Duty::LoopBody, (condition, true), invariant, &again, shared, span);
                self.after_test(Duty::LoopExit, (condition, false), invariant, post, shared, span);
                if let Some(measure) = decreases {
                    self.loop_measure(condition, measure, body);
                }
                invariant.clone()
            }
            StatementKind::While { .. } => self.reject_loop(
                Diagnostic::invalid(span, "this loop needs an invariant"),
                "write `while b invariant X { … }`",
            ),
            StatementKind::For { index, range, invariant, body } => {
                self.counted(Counted { index: *index, range, body, span }, invariant.as_ref(), post, shared)
            }
            StatementKind::Await { condition, invariant, body } => {
                self.awaited((condition, invariant.as_ref(), body), post, shared, span)
            }
            StatementKind::Call(call) => self.call(call, post, shared, span),
            StatementKind::Assert(assertion) => {
                self.expectation(assertion);
                self.entails(Duty::Assert, assertion.span, assertion, post);
                self.name(assertion, "the assertion")
            }
            StatementKind::Share { resource, body } => {
                self.resource_invariant(resource, body);
                self.name(resource, "the resource invariant");
                let then = self.debts.landmarks.join(|a, b| wand(a, b, span), resource, post, Landmark::Unshare);
                let inner = self.block(body, &then, &shared.with(resource));
                self.debts.landmarks.join(separate, &inner, resource, Landmark::Share(span))
            }
            StatementKind::Frame { frame, requires, ensures, body } => {
                [frame, requires, ensures].into_iter().for_each(|annotation| self.expectation(annotation));
                self.unwritten(frame, "the frame", body);
                self.name(ensures, "the block's `ensures`");
                let pre = self.block(body, ensures, shared);
                self.entails(Duty::FrameBody, requires.span, requires, &pre);
                self.entails(Duty::FrameExit, ensures.span, &separate(ensures, frame), post);
                self.name(&separate(requires, frame), "the block's `requires` with its frame")
            }
            StatementKind::Threads(threads) => self.threads(threads, post, shared, span),
        }
    }

    /// The rule *while*: the invariant is enough for `then`, where the test has this outcome.
    fn after_test(
        &mut self,
        duty: Duty,
        (test, holds): (&Expr, bool),
        invariant: &Expr,
        then: &Expr,
        shared: &Shared,
        span: SpanId,
    ) {
        let opened = self.open(&[test], false, shared, span);
        let outcome = if holds { opened.values[0].clone() } else { not(&opened.values[0]) };
        let then = self.restore(&opened, then);
        let (left, rule) = match test.loads() {
            true => (invariant.clone(), branch(&outcome, &then, &number(1, span), invariant, span)),
            false => (times(&iverson(&outcome), invariant), then),
        };
        let right = self.close(opened, rule);
        self.entails(duty, invariant.span, &left, &right);
    }

    /// For a loop that lacks an invariant. One in a callee that claims nothing is blamed on the call.
    pub(super) fn reject_loop(&mut self, error: Diagnostic, help: &str) -> Expr {
        let at = error.span;
        self.reject(match (self.inlined.first(), self.inlined.last()) {
            (Some(&(_, call)), Some(&(callee, _))) => {
                let name = &self.module.item(callee).name;
                Diagnostic::invalid(call, format!("`{name}` has a loop, so a proof needs a claim of it"))
                    .related(at, error.message)
                    .help(format!("give `{name}` a `requires` or an `ensures`, and the loop an invariant"))
            }
            _ => error.help(help),
        });
        number(0, at)
    }

    /// The rule *concur*.
    fn threads(&mut self, threads: &[Thread], post: &Expr, shared: &Shared, span: SpanId) -> Expr {
        self.no_shared_variables(threads);
        let (mut before, mut after) = (emp(span), emp(span));
        let mut needs = Vec::new();
        for thread in threads {
            let ensures = thread.ensures.clone().unwrap_or_else(|| number(1, thread.span));
            self.expectation(&ensures);
            self.name(&ensures, "the thread's `ensures`");
            let pre = self.block(&thread.body, &ensures, shared);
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
