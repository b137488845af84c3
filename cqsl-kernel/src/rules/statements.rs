//! `wp(C, Y | ξ)`: the rules of the paper's Figures 5 and 6.

use super::build::{branch, number, separate, step, substitute};
use super::counted::Counted;
use super::ending::{Move, Waits};
use super::scope::Scope;
use super::sequence::{Exits, Post, Sequence};
use super::sharing::{Company, Shared};
use super::steps::Opened;
use super::{Duty, Landmark, Point, Rules};
use cqsl_runtime::tree::{Expr, Range, SpanId, Statement, StatementKind, Step};

/// The rules on their way backwards through code that has one scope and one resource invariant.
pub(super) struct Backwards<'a> {
    pub rules: Rules<'a>,
    pub shared: &'a Shared,
    pub exits: Exits,
    /// Those of the statements passed so far.
    pub waits: Waits,
}

impl Rules<'_> {
    /// The result of some work on code, and the places at which that code may wait.
    pub(super) fn backwards<T>(
        &mut self,
        scope: Scope,
        shared: &Shared,
        exits: Exits,
        work: impl FnOnce(&mut Backwards<'_>) -> T,
    ) -> (T, Waits) {
        let mut inner = Backwards { rules: self.within(scope), shared, exits, waits: Waits::default() };
        (work(&mut inner), inner.waits)
    }

    /// The preexpectation of code that no thread of the proof runs beside.
    pub(super) fn unaccompanied(&mut self, block: &[Statement], post: &Expr, exits: Exits, shared: &Shared) -> Expr {
        let (pre, waits) =
            self.backwards(self.scope.clone(), shared, exits, |code| code.whole(block, post.clone().into()));
        self.never_waits(waits);
        pre
    }
}

impl Backwards<'_> {
    /// The statement runs this block in one step.
    fn at_once(&mut self, statement: &Statement, block: &[Statement], post: Post) -> Expr {
        let opened = self.open_on_heap(&[], statement.span);
        let inner = self.region(block, &opened, &post, statement.span);
        let inner = self.keeping_measures(Move::Statement(statement), &[post], inner);
        self.close(opened, inner)
    }
}

impl Sequence for Backwards<'_> {
    fn statement(&mut self, statement: &Statement, previous: Option<&Statement>, post: Post) -> Expr {
        let (span, shared) = (statement.span, self.shared);
        match &statement.kind {
            _ if !self.rules.may_apply_more() => number(1, span),
            StatementKind::Diverge if self.rules.is_total => self.rules.marked(number(0, span), Landmark::Diverge),
            StatementKind::Diverge => number(1, span),
            StatementKind::Abort => self.rules.marked(number(0, span), Landmark::Abort),
            StatementKind::Atomic(body) => self.at_once(statement, body, post),
            // The ghost code then joins the callee's coins.
            StatementKind::Call(call)
                if !post.ghost.is_empty() && shared.company != Company::None && self.rules.is_private_draw(call) =>
            {
                self.at_once(statement, std::slice::from_ref(statement), post)
            }
            StatementKind::While { .. } => self.while_loop(statement, &post),
            StatementKind::For { index, range, invariant, body } => {
                self.counted(Counted { index: *index, range, invariant: invariant.as_ref(), body, span }, post)
            }
            StatementKind::Await { condition, invariant, body } => {
                self.awaited(statement, (condition, invariant.as_ref(), body), post)
            }
            StatementKind::Call(call) => self.call(call, previous, &post, span),
            StatementKind::Assert(assertion) => {
                self.rules.annotation(assertion, "the assertion", shared);
                self.rules.suffices(Duty::Assert, assertion.span, assertion, &post.rest);
                assertion.clone()
            }
            StatementKind::Use(instance) => self.rules.use_lemma(instance, post.rest, shared, span),
            StatementKind::Share { resource, measure, body } => {
                self.share(resource, measure.as_ref(), body, &post.rest, span)
            }
            StatementKind::Frame { frame, requires, ensures, body } => {
                for (annotation, role) in [(frame, "the frame"), (requires, "the block's `requires`")] {
                    self.rules.clause(annotation);
                    self.rules.names_nothing_foreign(annotation, role, shared);
                }
                self.rules.annotation(ensures, "the block's `ensures`", shared);
                self.rules.unwritten(frame, "the frame", body);
                let pre = self.leaving_by(Exits::NONE, |code| code.whole(body, ensures.clone().into()));
                self.rules.suffices(Duty::FrameBody, requires.span, requires, &pre);
                self.rules.suffices(Duty::FrameExit, ensures.span, &separate(ensures, frame), &post.rest);
                self.rules.name(&separate(requires, frame), "the block's `requires` with its frame")
            }
            StatementKind::Threads(threads) => self.threads(statement, threads, &post.rest),
            _ => self.one_step(statement, post),
        }
    }

    fn ghost_step(&mut self, post: &Post) -> Expr {
        self.assigned(&[], post, post.ghost[0].span)
    }

    fn exits(&self) -> &Exits {
        &self.exits
    }

    fn passed(&mut self, statement: &Statement, pre: &Expr, post: Expr) {
        let Rules { debts, scope, .. } = &mut self.rules;
        if pre.id() != post.id() {
            debts.landmarks.note_route(pre, &scope.route);
        }
        if let Some(points) = debts.points.as_mut().filter(|_| scope.is_outlined) {
            points.record(statement, Point { pre: pre.clone(), post, resource: self.shared.invariant.clone() });
        }
    }
}

impl Backwards<'_> {
    /// Some work in the same scope, with other places to jump to.
    pub(super) fn leaving_by<T>(&mut self, exits: Exits, work: impl FnOnce(&mut Backwards<'_>) -> T) -> T {
        let (result, waits) = self.rules.backwards(self.rules.scope.clone(), self.shared, exits, work);
        self.waits.add(waits);
        result
    }

    /// The statements that take one step and then go on in one of their blocks, if they have any.
    fn one_step(&mut self, statement: &Statement, post: Post) -> Expr {
        use StatementKind::*;
        let (span, join, operands) = (statement.span, post.rest.clone(), statement.operands());
        let mut next: Vec<Post> = statement.blocks().into_iter().map(|block| self.block(block, post.clone())).collect();
        next.extend(next.is_empty().then_some(post));
        let opened = match statement.kind {
            Read { .. } | Write { .. } | New { .. } | Free { .. } => self.open_on_heap(&operands, span),
            _ => self.open(&operands, statement.targets(), &next.iter().collect::<Vec<_>>(), span),
        };
        let (posts, next): (&[Post], Vec<Expr>) =
            (&next, next.iter().map(|then| self.restore(&opened, then)).collect());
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
            If { .. } => branch(&value(0), &then, &next[1], &self.exits.meeting(statement, &join), span),
            Choice { .. } => {
                step(Step::Choice { probability: value(0), left: then, right: next[1].clone(), join }, span)
            }
            Uniform { target, range } => step(Step::Uniform { target: *target, range: bounds(range), then }, span),
            Any { target, range } => self.rules.least_over(*target, &bounds(range), &then, span),
            _ => self.rules.least_of(&next, &join, span),
        };
        let rule = self.keeping_measures(Move::Statement(statement), posts, rule);
        self.close(opened, rule)
    }

    /// The rule *atomic*: `wp(body, post ** ξ | [emp])`.
    pub(super) fn region(&mut self, body: &[Statement], opened: &Opened, post: &Post, span: SpanId) -> Expr {
        self.rules.ends_unless_qualitative(body, self.shared, span);
        let then = self.restore(opened, post);
        self.rules.unaccompanied(body, &then, Exits::NONE, &Shared::nothing(span))
    }
}
