//! Statements, and the annotations that a program may or must have.

use super::Resolver;
use super::scope::Place;
use crate::parse::ast::{self, Conditional, Simple};
use cqsl_messages::statements;
use cqsl_runtime::tree::{Arithmetic, Block, Expr, ExprKind, SpanId, Statement, StatementKind, Type};

/// What a cell or an entry that holds `old` is given by `:= value`, or by a sign like `+=`.
pub(super) fn updated(old: ExprKind, operator: Option<Arithmetic>, value: Expr, span: SpanId) -> Expr {
    let Some(operator) = operator else { return value };
    Expr::new(ExprKind::Arithmetic(operator, Expr::new(old, Type::Int, span), value), Type::Int, span)
}

impl Resolver<'_> {
    /// Leaves out the statements with errors, which break the program anyway.
    pub(super) fn block(&mut self, block: &[ast::Statement]) -> Block {
        let mut checked = Vec::with_capacity(block.len());
        for statement in block {
            if self.bare && matches!(*statement.kind, ast::StatementKind::Ghost(_)) {
                continue;
            }
            match self.statement(statement) {
                Some(kind) => checked.push(Statement { kind, span: statement.span }),
                None => self.broken = Some(self.earlier_error()),
            }
        }
        checked
    }

    fn statement(&mut self, statement: &ast::Statement) -> Option<StatementKind> {
        use ast::StatementKind::*;
        let span = statement.span;
        if self.place == Place::Ghost {
            self.may_be_ghost(statement)?;
        } else if self.place == Place::Proof {
            self.may_be_in_proof(statement)?;
        }
        match &*statement.kind {
            Ghost(body) => self.ghost(body, span),
            Simple(ast::Simple::Assert(_) | ast::Simple::Use(_)) if self.bare => Some(StatementKind::Skip),
            Share { body, .. } | Frame { body, .. } if self.bare => Some(StatementKind::Block(self.block(body))),
            Simple(simple) => self.simple(simple, span),
            Choice { probability, left, right } => self.choice(probability, left, right),
            If(conditional) => self.if_statement(conditional),
            While { condition, clauses, body } => self.while_loop(condition, clauses, body),
            For { index, range, clauses, body } => self.for_loop(index, range, clauses, body),
            Either(blocks) => {
                self.not_tame("let the scheduler pick a block", span);
                Some(StatementKind::Either(blocks.iter().map(|block| self.block(block)).collect()))
            }
            Atomic(body) => Some(StatementKind::Atomic(self.region("an atomic region", span, body))),
            Await { condition, clauses, body } => {
                self.await_statement(condition, clauses.invariant.as_ref(), body, span)
            }
            Threads(threads) => self.threads(threads, span),
            Block(body) => Some(StatementKind::Block(self.block(body))),
            Share { resource, clauses, body } => self.share(resource, clauses, body),
            Frame { frame, requires, ensures, body } => self.frame([frame, requires, ensures], body),
        }
    }

    fn simple(&mut self, simple: &Simple, span: SpanId) -> Option<StatementKind> {
        Some(match simple {
            Simple::Skip => StatementKind::Skip,
            Simple::Diverge => StatementKind::Diverge,
            Simple::Abort => StatementKind::Abort,
            Simple::Jump(jump) => StatementKind::Jump(*jump),
            Simple::Assign { targets, value } => return self.assignment(targets, value, span),
            Simple::Call(call) => return self.call_statement(call, span),
            Simple::Uniform { target, range } => {
                let (target, range) = (self.target_of(target, Type::Int), self.folded_range(range, "`uniform`")?);
                StatementKind::Uniform { target: target?, range }
            }
            Simple::Read { target, address } => {
                let (target, address) = (self.target_of(target, Type::Int), self.address(address)?);
                StatementKind::Read { target: target?, address }
            }
            Simple::Write { address, operator, value } => {
                let (address, value) = (self.address(address), self.cell_value(value)?);
                let value = updated(ExprKind::Load(address.clone()?), *operator, value, span);
                StatementKind::Write { address: address?, value }
            }
            Simple::Store { array, index, operator, value } => return self.store(array, index, *operator, value, span),
            Simple::New { target, values } => {
                self.not_tame("allocate", span);
                if values.is_empty() {
                    self.report(statements::empty_new(span));
                }
                let (target, values) = (self.target_of(target, Type::Int), self.each(values, Self::cell_value)?);
                StatementKind::New { target: target?, values }
            }
            Simple::Free { address } => StatementKind::Free { address: self.address(address)? },
            Simple::Assert(expectation) => StatementKind::Assert(self.annotation(expectation, "assert")?),
            Simple::Use(instance) => StatementKind::Use(self.use_statement(instance)?),
        })
    }

    fn choice(
        &mut self,
        probability: &ast::Expr,
        left: &[ast::Statement],
        right: &[ast::Statement],
    ) -> Option<StatementKind> {
        let (left, right) = (self.block(left), self.block(right));
        Some(StatementKind::Choice { probability: self.pure(probability, Type::Real, "a probability")?, left, right })
    }

    fn if_statement(&mut self, conditional: &Conditional<ast::Block>) -> Option<StatementKind> {
        let arms = self.each(&conditional.arms, |resolver, arm| {
            let (condition, body) = (resolver.condition(&arm.condition), resolver.block(&arm.body));
            Some((condition?, body, arm.head))
        });
        let otherwise = self.block(conditional.otherwise.as_deref().unwrap_or_default());
        let mut nested = arms?.into_iter().rfold(otherwise, |no, (condition, yes, span)| {
            vec![Statement { kind: StatementKind::If { condition, yes, no }, span }]
        });
        nested.pop().map(|statement| statement.kind)
    }

    fn frame(&mut self, annotations: [&ast::Expr; 3], body: &[ast::Statement]) -> Option<StatementKind> {
        let body = self.block(body);
        if !self.may_annotate(annotations[0].span, "frame") {
            return None;
        }
        let [frame, requires, ensures] = annotations.map(|annotation| self.annotation(annotation, "frame"));
        Some(StatementKind::Frame { frame: frame?, requires: requires?, ensures: ensures?, body })
    }

    pub(super) fn await_statement(
        &mut self,
        condition: &ast::Expr,
        invariant: Option<&ast::Expr>,
        body: &[ast::Statement],
        span: SpanId,
    ) -> Option<StatementKind> {
        self.not_tame("wait", span);
        let condition = self.condition(condition);
        let invariant = invariant.and_then(|invariant| self.annotation(invariant, "invariant"));
        let body = self.region("the body of an `await`", span, body);
        Some(StatementKind::Await { condition: condition?, invariant, body })
    }

    pub(super) fn annotation(&mut self, expectation: &ast::Expr, word: &str) -> Option<Expr> {
        if !self.may_annotate(expectation.span, word) {
            return None;
        }
        self.at(Place::Annotation, |resolver| {
            let ast::ExprKind::WithMean(holds, mean) = &*expectation.kind else {
                return resolver.expectation(expectation);
            };
            let (holds, number) = (resolver.expectation(holds), resolver.pure(mean, Type::Real, "a `mean`"));
            if !resolver.has_mean {
                return resolver
                    .fail(cqsl_messages::means::unclaimed(mean.span, &resolver.module.item(resolver.item).name));
            }
            Some(holds?.with_mean(&number?))
        })
    }

    pub(super) fn may_annotate(&mut self, span: SpanId, word: &str) -> bool {
        if !self.has_claim && !self.bare {
            let name = &self.module.item(self.item).name;
            self.report(statements::unchecked_annotation(span, word, name));
        }
        self.has_claim
    }
}
