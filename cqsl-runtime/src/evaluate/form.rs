//! What the form of an expectation tells without a heap.

use super::error::Outcome;
use super::mean::SHORT;
use super::plain::definition;
use super::run::Run;
use crate::tree::{Arithmetic, Expr, ExprKind, ItemId, Step, VarId};
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// Only `monotone` bears on values. The rest chooses an order of work.
#[derive(Clone, Copy, Default)]
pub(super) struct Form {
    /// Its footprints are only found by trying every part of the heap.
    pub opaque: bool,
    /// It uses a recursive predicate.
    pub recursive: bool,
    /// It allows no cells beyond those that it names.
    pub closed: bool,
    /// It is 0 on the empty heap.
    pub consumes: bool,
    /// More cells never lower it.
    pub monotone: bool,
}

#[derive(Default)]
pub(super) struct Forms<'a> {
    forms: FxHashMap<usize, Form>,
    factors: FxHashMap<usize, Rc<[&'a Expr]>>,
    long_means: FxHashMap<usize, bool>,
    holders: FxHashMap<usize, Option<(&'a Expr, usize)>>,
}

impl<'a> Run<'a> {
    pub fn is_recursive_predicate(&self, item: ItemId) -> bool {
        self.plain.module.predicate(item).is_some_and(|predicate| predicate.recursive)
    }

    pub fn form(&mut self, expression: &'a Expr) -> Outcome<Form> {
        if !expression.spatial {
            return Ok(Form { monotone: true, ..Form::default() });
        }
        if let Some(form) = self.forms.forms.get(&expression.id()) {
            return Ok(*form);
        }
        let form = self.nested(|run| run.find_form(expression))?;
        self.forms.forms.insert(expression.id(), form);
        Ok(form)
    }

    fn find_form(&mut self, expression: &'a Expr) -> Outcome<Form> {
        let closed = Form { closed: true, ..Form::default() };
        let opaque = Form { opaque: true, ..Form::default() };
        let (a, b) = match &expression.kind {
            ExprKind::Emp => return Ok(closed),
            ExprKind::PointsTo(..) => return Ok(Form { consumes: true, ..closed }),
            ExprKind::Call(item, _) if self.is_recursive_predicate(*item) => {
                return Ok(Form { recursive: true, ..closed });
            }
            ExprKind::Call(item, _) => return self.form(definition(self.plain.module, *item)?.1),
            ExprKind::Sup(_, body) | ExprKind::Step(Step::Substitute { then: body, .. } | Step::Positive(body)) => {
                return self.form(body);
            }
            ExprKind::Star(_, _, body) => return Ok(Form { consumes: false, monotone: false, ..self.form(body)? }),
            ExprKind::Step(Step::OnEmptyHeap(_)) => return Ok(Form { monotone: true, ..Form::default() }),
            ExprKind::Arithmetic(_, a, b) | ExprKind::If(_, a, b) | ExprKind::Separate(a, b) => {
                (self.form(a)?, self.form(b)?)
            }
            // More cells leave the adversary fewer picks, and let no step abort that did not.
            ExprKind::Inf(_, then)
            | ExprKind::Wand(_, then)
            | ExprKind::Step(
                Step::Read { then, .. }
                | Step::Write { then, .. }
                | Step::New { then, .. }
                | Step::Free { then, .. }
                | Step::Uniform { then, .. },
            ) => {
                return Ok(Form { monotone: self.form(then)?.monotone, ..opaque });
            }
            ExprKind::Step(Step::Branch { yes: a, no: b, .. } | Step::Choice { left: a, right: b, .. }) => {
                return Ok(Form { monotone: self.form(a)?.monotone && self.form(b)?.monotone, ..opaque });
            }
            _ => return Ok(opaque),
        };
        let either = Form {
            opaque: a.opaque || b.opaque,
            recursive: a.recursive || b.recursive,
            closed: a.closed && b.closed,
            consumes: a.consumes && b.consumes,
            monotone: a.monotone && b.monotone,
        };
        let consumes = a.consumes || b.consumes;
        Ok(match &expression.kind {
            ExprKind::Separate(..) => Form { consumes, monotone: a.monotone || b.monotone, ..either },
            ExprKind::Arithmetic(Arithmetic::Multiply | Arithmetic::Min, ..) => {
                let closed = a.closed || b.closed;
                Form { consumes, closed, opaque: either.opaque && !closed, ..either }
            }
            _ => either,
        })
    }

    /// Lower ranks go first. So a recursive use meets a heap that has shrunk, and ends on cyclic heaps too.
    pub fn rank(&mut self, expression: &'a Expr) -> Outcome<u8> {
        Ok(match self.form(expression)? {
            _ if !expression.spatial => 0,
            Form { opaque: true, .. } => 4,
            Form { recursive: false, .. } => 1,
            Form { consumes: true, .. } => 2,
            _ => 3,
        })
    }

    pub fn ranked(&mut self, a: &'a Expr, b: &'a Expr) -> Outcome<[&'a Expr; 2]> {
        Ok(if self.rank(a)? <= self.rank(b)? { [a, b] } else { [b, a] })
    }

    /// The operands of a nest of `**`, by rank.
    pub fn factors(&mut self, product: &'a Expr) -> Outcome<Rc<[&'a Expr]>> {
        if let Some(factors) = self.forms.factors.get(&product.id()) {
            return Ok(factors.clone());
        }
        let (mut ranked, mut pending) = (Vec::new(), vec![product]);
        while let Some(factor) = pending.pop() {
            self.spend(1)?;
            match &factor.kind {
                ExprKind::Separate(a, b) => pending.extend([b, a]),
                _ => ranked.push((self.rank(factor)?, factor)),
            }
        }
        ranked.sort_by_key(|(rank, _)| *rank);
        let factors: Rc<[&Expr]> = ranked.into_iter().map(|(_, factor)| factor).collect();
        self.forms.factors.insert(product.id(), factors.clone());
        Ok(factors)
    }

    /// An address and an offset, such that the body of a `sup` is 0 unless that cell holds the variable.
    pub fn holder(&mut self, binder: &Expr, variable: VarId, body: &'a Expr) -> Outcome<Option<(&'a Expr, usize)>> {
        if let Some(holder) = self.forms.holders.get(&binder.id()) {
            return Ok(*holder);
        }
        let is_variable = |content: &Expr| matches!(content.kind, ExprKind::Variable(other) if other == variable);
        let (mut bound, mut pending, mut holder) = (vec![variable], vec![body], None);
        while holder.is_none()
            && let Some(factor) = pending.pop()
        {
            self.spend(1)?;
            match &factor.kind {
                ExprKind::Separate(a, b) | ExprKind::Arithmetic(Arithmetic::Multiply | Arithmetic::Min, a, b) => {
                    pending.extend([b, a]);
                }
                ExprKind::Sup(inner, body) if *inner != variable => {
                    bound.push(*inner);
                    pending.push(body);
                }
                ExprKind::PointsTo(address, contents) if !address.free.iter().any(|free| bound.contains(free)) => {
                    let offset = contents.iter().position(|content| content.as_ref().is_some_and(is_variable));
                    holder = offset.map(|offset| (address, offset));
                }
                _ => {}
            }
        }
        self.forms.holders.insert(binder.id(), holder);
        Ok(holder)
    }

    /// Whether it has a mean over a range that is not plainly short.
    pub fn has_long_mean(&mut self, expression: &'a Expr) -> Outcome<bool> {
        if !expression.stepped {
            return Ok(false);
        }
        if let Some(long) = self.forms.long_means.get(&expression.id()) {
            return Ok(*long);
        }
        let mut long = matches!(&expression.kind, ExprKind::Step(Step::Uniform { range, .. })
            if range.literals().is_none_or(|(first, last)| last - first >= SHORT.into()));
        let mut operands = Vec::new();
        expression.kind.for_each_operand(&mut |operand, _| operands.push(operand));
        for operand in operands {
            long = long || self.nested(|run| run.has_long_mean(operand))?;
        }
        self.forms.long_means.insert(expression.id(), long);
        Ok(long)
    }
}
