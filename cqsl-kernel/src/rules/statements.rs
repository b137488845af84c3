//! `wp(C, Y | ξ)`: the rules of the paper's Figures 5 and 6.

use super::build::{branch, emp, number, separate, step, substitute};
use super::counted::Counted;
use super::sharing::{Company, Post, Shared};
use super::steps::Opened;
use super::{Duty, Landmark, Point, Rules};
use cqsl_messages::Diagnostic;
use cqsl_runtime::tree::{Claim, Expr, ExprKind, Program, Range, SpanId, Statement, StatementKind, Step};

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
        if program.total && program.recursive && program.decreases.is_none() {
            let message =
                format!("`{}` is total and calls itself, so it needs `decreases`", self.module.item(self.item).name);
            let help = "add `decreases e`, for an `int` that is not negative and is smaller at each call";
            self.reject(Diagnostic::invalid(self.name_span(), message).help(help));
        }
        let company = if matches!(resource.kind, ExprKind::Emp) { Company::None } else { Company::Unknown };
        let shared = Shared { company, ..Shared::nothing(resource.span) }.with(&resource, &program.body);
        let on_entry = self.note_measure(program);
        let pre = self.whole(&program.body, &ensures, &shared);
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

    /// A block with no step before it and none after it to which ghost code could belong.
    pub(super) fn whole(&mut self, block: &[Statement], post: &Expr, shared: &Shared) -> Expr {
        let pre = self.block(block, post.clone().into(), shared);
        self.settled(pre, shared)
    }

    /// Ghost code at its start is left to the step before it.
    pub(super) fn block(&mut self, block: &[Statement], post: Post, shared: &Shared) -> Post {
        block.iter().enumerate().rfold(post, |post, (position, statement)| {
            let rest = post.rest.clone();
            let pre = match &statement.kind {
                _ if !self.may_apply_more() => number(1, statement.span).into(),
                StatementKind::Skip => post,
                StatementKind::Block(body) => self.block(body, post, shared),
                StatementKind::Ghost(code) => return Post { ghost: [&code[..], &post.ghost].concat(), ..post },
                StatementKind::Call(_) => self.restating_places(
                    |rules| rules.statement(statement, post, shared).into(),
                    |rules, place| rules.asserted_before_call(&block[..position], place),
                ),
                _ => self.statement(statement, post, shared).into(),
            };
            self.debts.landmarks.note_route(&pre.rest, &rest);
            if let Some(points) = &mut self.debts.points {
                points
                    .record(statement, Point { pre: pre.rest.clone(), post: rest, resource: shared.invariant.clone() });
            }
            pre
        })
    }

    /// The statements that take one step and then go on in one of their blocks, if they have any.
    fn one_step(&mut self, statement: &Statement, post: Post, shared: &Shared) -> Expr {
        use StatementKind::*;
        let (span, join, operands) = (statement.span, post.rest.clone(), statement.operands());
        let mut next: Vec<Post> =
            statement.blocks().into_iter().map(|block| self.block(block, post.clone(), shared)).collect();
        next.extend(next.is_empty().then_some(post));
        let opened = match statement.kind {
            Read { .. } | Write { .. } | New { .. } | Free { .. } => self.open_on_heap(&operands, shared, span),
            _ => self.open(&operands, statement.targets(), &next.iter().collect::<Vec<_>>(), shared, span),
        };
        let next: Vec<Expr> = next.iter().map(|then| self.restore(&opened, then)).collect();
        let (then, value) = (next[0].clone(), |position: usize| opened.values[position].clone());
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

    fn statement(&mut self, statement: &Statement, post: Post, shared: &Shared) -> Expr {
        let span = statement.span;
        match &statement.kind {
            StatementKind::Diverge if self.is_total => self.debts.landmarks.mark(number(0, span), Landmark::Diverge),
            StatementKind::Diverge => number(1, span),
            StatementKind::Abort => self.debts.landmarks.mark(number(0, span), Landmark::Abort),
            StatementKind::Atomic(body) => {
                let opened = self.open_on_heap(&[], shared, span);
                let inner = self.region(body, &opened, &post, shared, span);
                self.close(opened, inner)
            }
            StatementKind::While { .. } => self.while_loop(statement, &post, shared),
            StatementKind::For { index, range, invariant, body } => {
                self.counted(Counted { index: *index, range, body, span }, invariant.as_ref(), &post, shared)
            }
            StatementKind::Await { condition, invariant, body } => {
                self.awaited((condition, invariant.as_ref(), body), &post, shared, span)
            }
            StatementKind::Call(call) => self.call(call, &post, shared, span),
            StatementKind::Assert(assertion) => {
                let post = self.settled(post, shared);
                self.annotation(assertion, "the assertion", shared);
                self.entails(Duty::Assert, assertion.span, assertion, &post);
                assertion.clone()
            }
            StatementKind::Use(instance) => self.use_lemma(instance, post, shared, span),
            StatementKind::Share { resource, body } => {
                let post = self.settled(post, shared);
                self.share(resource, body, &post, shared, span)
            }
            StatementKind::Frame { frame, requires, ensures, body } => {
                let post = self.settled(post, shared);
                for (annotation, role) in [(frame, "the frame"), (requires, "the block's `requires`")] {
                    self.expectation(annotation);
                    self.names_nothing_foreign(annotation, role, shared);
                }
                self.annotation(ensures, "the block's `ensures`", shared);
                self.unwritten(frame, "the frame", body);
                let pre = self.whole(body, ensures, shared);
                self.entails(Duty::FrameBody, requires.span, requires, &pre);
                self.entails(Duty::FrameExit, ensures.span, &separate(ensures, frame), &post);
                self.name(&separate(requires, frame), "the block's `requires` with its frame")
            }
            StatementKind::Threads(threads) => {
                let post = self.settled(post, shared);
                self.threads(threads, &post, shared, span)
            }
            _ => self.one_step(statement, post, shared),
        }
    }

    /// The rule *atomic*: `wp(body, post ** ξ | [emp])`.
    pub(super) fn region(
        &mut self,
        body: &[Statement],
        opened: &Opened,
        post: &Post,
        shared: &Shared,
        span: SpanId,
    ) -> Expr {
        self.ends_unless_qualitative(body, shared, span);
        let then = self.restore(opened, post);
        self.whole(body, &then, &Shared::nothing(span))
    }
}
