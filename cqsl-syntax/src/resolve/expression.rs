//! The types of expressions, and where a spatial one may stand.

use super::Resolver;
use super::power::as_int;
use super::scope::Place;
use crate::parse::ast::{self, Binary, Conditional, Name};
use cqsl_messages::types;
use cqsl_runtime::tree::{Arithmetic, Comparison, Expr, ExprKind, Range, SpanId, Type, VarId};

pub(super) fn is_number(ty: Type) -> bool {
    !matches!(ty, Type::Bool | Type::Set | Type::Array)
}

/// The type of a sum of the two.
pub(super) fn common_type(a: &Expr, b: &Expr) -> Type {
    if a.ty == b.ty { a.ty } else { Type::Real }
}

impl Resolver<'_> {
    /// A number that may depend on the heap.
    pub(super) fn expectation(&mut self, expression: &ast::Expr) -> Option<Expr> {
        let checked = self.expression(expression)?;
        self.of_type(checked, Type::Real, "this")
    }

    /// A value of type `wanted` that does not depend on the heap. `Real` and `Prob` admit any number.
    pub(super) fn pure(&mut self, expression: &ast::Expr, wanted: Type, what: &str) -> Option<Expr> {
        let checked = self.expression(expression)?;
        let checked = self.not_spatial(checked, wanted, what)?;
        self.of_type(checked, wanted, what)
    }

    pub(super) fn condition(&mut self, expression: &ast::Expr) -> Option<Expr> {
        self.pure(expression, Type::Bool, "a condition")
    }

    fn not_spatial(&mut self, checked: Expr, wanted: Type, what: &str) -> Option<Expr> {
        if !checked.spatial {
            return Some(checked);
        }
        self.fail(types::spatial(checked.span, wanted, what, self.place == Place::Code, self.place == Place::Fact))
    }

    fn of_type(&mut self, checked: Expr, wanted: Type, what: &str) -> Option<Expr> {
        let any_number = matches!(wanted, Type::Real | Type::Prob);
        if checked.ty == wanted || (any_number && is_number(checked.ty)) {
            return Some(checked);
        }
        if let Some(whole) = (wanted == Type::Int).then(|| as_int(&checked)).flatten() {
            return Some(whole);
        }
        self.fail(types::mismatch(&checked, wanted, what))
    }

    /// Only dispatches, so that a deep tree takes little stack.
    pub(super) fn expression(&mut self, expression: &ast::Expr) -> Option<Expr> {
        use ast::ExprKind::*;
        let span = expression.span;
        match &*expression.kind {
            Number(value, ty) => Some(Expr::new(ExprKind::Number(value.clone()), *ty, span)),
            Bool(value) => Some(Expr::new(ExprKind::Bool(*value), Type::Bool, span)),
            Emp => Some(Expr::new(ExprKind::Emp, Type::Int, span)),
            WithMean(_, mean) => self.fail(cqsl_messages::means::misplaced(mean.span)),
            Variable(name) => self.read(name, span),
            Negate(operand) => self.unary(ExprKind::Negate, operand, Type::Real, "the operand of `-`", span),
            Not(operand) => self.unary(ExprKind::Not, operand, Type::Bool, "the operand of `!`", span),
            Load(address) => self.load(address, span),
            Index(array, index) => self.entry(array, index, span),
            All(variable, range, body) => self.all(variable, range, body, span),
            Members(gather, index, body) => self.members(*gather, index, body, span),
            Iverson(operand) => self.iverson(operand, span),
            Binary(binary, left, right) => self.binary(*binary, left, right, span),
            Chain(first, links) => self.chain(first, links, span),
            If(conditional) => self.if_expression(conditional, span),
            Call(name, arguments) => self.call(name, arguments, span),
            PointsTo(address, values) => self.points_to(address, values, span),
            Sup(variable, body) => self.extremum(ExprKind::Sup, variable, body, span),
            Inf(variable, body) => self.extremum(ExprKind::Inf, variable, body, span),
            Star(variable, range, body) => self.star(variable, range, body, span),
        }
    }

    fn unary(
        &mut self,
        build: fn(Expr) -> ExprKind,
        operand: &ast::Expr,
        wanted: Type,
        what: &str,
        span: SpanId,
    ) -> Option<Expr> {
        let operand = self.pure(operand, wanted, what)?;
        Some(Expr::new(build(operand.clone()), operand.ty, span))
    }

    fn load(&mut self, address: &ast::Expr, span: SpanId) -> Option<Expr> {
        if self.place != Place::Code {
            return self.misplaced_load(span);
        }
        Some(Expr::new(ExprKind::Load(self.address(address)?), Type::Int, span))
    }

    fn iverson(&mut self, operand: &ast::Expr, span: SpanId) -> Option<Expr> {
        let operand = self.pure(operand, Type::Bool, "the condition in `[…]`")?;
        Some(Expr::new(ExprKind::Iverson(operand), Type::Int, span))
    }

    fn binary(&mut self, binary: Binary, left: &ast::Expr, right: &ast::Expr, span: SpanId) -> Option<Expr> {
        let (left, right) = (self.expression(left), self.expression(right));
        self.combine(binary, left, right, span)
    }

    fn combine(&mut self, binary: Binary, left: Option<Expr>, right: Option<Expr>, span: SpanId) -> Option<Expr> {
        if let (Some(left), Some(right)) = (&left, &right)
            && matches!(binary, Binary::And | Binary::Or)
            && let Some(error) = types::connective_of_expectations(binary == Binary::And, [left, right], span)
                .filter(|_| self.place != Place::Code)
        {
            return self.fail(error);
        }
        let of_sets = left.as_ref().or(right.as_ref()).is_some_and(|operand| operand.ty == Type::Set);
        let (what, wanted, spatial) = match binary {
            Binary::Or => ("an operand of `||`", [Type::Bool; 2], false),
            Binary::And => ("an operand of `&&`", [Type::Bool; 2], false),
            Binary::In => ("this operand of `in`", [Type::Int, Type::Set], false),
            Binary::Range { .. } => ("the bound of a range", [Type::Int; 2], false),
            Binary::Wand => ("an operand of `-*`", [Type::Real; 2], true),
            Binary::Separate => ("an operand of `**`", [Type::Real; 2], true),
            Binary::Arithmetic(Arithmetic::Add) if of_sets => ("an operand of a union", [Type::Set; 2], false),
            Binary::Arithmetic(Arithmetic::Subtract) if of_sets => {
                ("an operand of a difference of sets", [Type::Set; 2], false)
            }
            Binary::Arithmetic(Arithmetic::Add) => ("an operand of `+`", [Type::Real; 2], true),
            Binary::Arithmetic(Arithmetic::Multiply) => ("an operand of `*`", [Type::Real; 2], true),
            Binary::Arithmetic(Arithmetic::Subtract) => ("an operand of `-`", [Type::Real; 2], false),
            Binary::Arithmetic(Arithmetic::Divide) => ("an operand of `/`", [Type::Real; 2], false),
            Binary::Arithmetic(_) => ("an operand of `%`", [Type::Int; 2], false),
        };
        let mut operand = |checked: Option<Expr>, wanted| {
            let checked = if spatial { checked? } else { self.not_spatial(checked?, wanted, what)? };
            self.of_type(checked, wanted, what)
        };
        // If both are wrong, the operator is most likely the one mistake.
        let left = if left.is_some() { Some(operand(left, wanted[0])?) } else { None };
        let (right, left) = (operand(right, wanted[1])?, left?);
        let ty = common_type(&left, &right);
        let (kind, ty) = match binary {
            Binary::Or => (ExprKind::Or(left, right), Type::Bool),
            Binary::And => (ExprKind::And(left, right), Type::Bool),
            Binary::In => (ExprKind::Member(left, right), Type::Bool),
            Binary::Range { inclusive } => (ExprKind::Range(Range { start: left, end: right, inclusive }), Type::Set),
            Binary::Wand => (ExprKind::Wand(left, right), ty),
            Binary::Separate => (ExprKind::Separate(left, right), ty),
            Binary::Arithmetic(operator @ Arithmetic::Divide) => {
                (ExprKind::Arithmetic(operator, left, right), Type::Real)
            }
            Binary::Arithmetic(operator) => (ExprKind::Arithmetic(operator, left, right), ty),
        };
        Some(Expr::new(kind, ty, span))
    }

    fn chain(&mut self, first: &ast::Expr, links: &[(Comparison, ast::Expr)], span: SpanId) -> Option<Expr> {
        let first = self.expression(first);
        let links =
            self.each(links, |resolver, (comparison, operand)| Some((*comparison, resolver.expression(operand)?)));
        let (mut left, mut conjunction) = (first?, None);
        for (comparison, right) in links? {
            let link = self.compare(comparison, left, right.clone(), span)?;
            conjunction = Some(match conjunction {
                Some(before) => Expr::new(ExprKind::And(before, link), Type::Bool, span),
                None => link,
            });
            left = right;
        }
        conjunction
    }

    fn compare(&mut self, comparison: Comparison, left: Expr, right: Expr, span: SpanId) -> Option<Expr> {
        let equality = matches!(comparison, Comparison::Equal | Comparison::NotEqual);
        let wanted = if equality && left.ty == Type::Bool { Type::Bool } else { Type::Real };
        let what = "this side of the comparison";
        let mut side =
            |checked| self.not_spatial(checked, Type::Real, what).and_then(|it| self.of_type(it, wanted, what));
        Some(Expr::new(ExprKind::Compare(comparison, side(left)?, side(right)?), Type::Bool, span))
    }

    fn if_expression(&mut self, conditional: &Conditional<ast::Expr>, span: SpanId) -> Option<Expr> {
        let arms = self.each(&conditional.arms, |resolver, arm| {
            let (condition, body) = (resolver.condition(&arm.condition), resolver.expression(&arm.body));
            Some((condition?, body?, arm.rest))
        });
        let otherwise = self.expression(conditional.otherwise.as_ref()?);
        self.join_arms(arms?, otherwise?, span)
    }

    fn join_arms(&mut self, mut arms: Vec<(Expr, Expr, SpanId)>, otherwise: Expr, span: SpanId) -> Option<Expr> {
        let (_, first, whole) = arms.first_mut()?;
        *whole = span;
        let wanted = if first.ty == Type::Bool { Type::Bool } else { Type::Real };
        for branch in arms.iter().map(|(_, body, _)| body).chain([&otherwise]) {
            self.of_type(branch.clone(), wanted, "this branch of the `if`")?;
        }
        Some(arms.into_iter().rfold(otherwise, |no, (condition, yes, span)| {
            let ty = common_type(&yes, &no);
            Expr::new(ExprKind::If(condition, yes, no), ty, span)
        }))
    }

    pub(super) fn address(&mut self, address: &ast::Expr) -> Option<Expr> {
        self.pure(address, Type::Int, "an address")
    }

    pub(super) fn cell_value(&mut self, value: &ast::Expr) -> Option<Expr> {
        self.pure(value, Type::Int, "the value of a cell")
    }

    fn points_to(&mut self, address: &ast::Expr, values: &[Option<ast::Expr>], span: SpanId) -> Option<Expr> {
        let address = self.address(address);
        let values = self.each(values, |resolver, value| match value {
            Some(value) => resolver.cell_value(value).map(Some),
            None => Some(None),
        });
        Some(Expr::new(ExprKind::PointsTo(address?, values?), Type::Int, span))
    }

    fn under_binder(&mut self, name: &Name, body: &ast::Expr) -> Option<(VarId, Expr)> {
        let variable = self.new_variable(name, Type::Int);
        Some((variable, self.binding(variable, |resolver| resolver.expectation(body))?))
    }

    fn extremum(
        &mut self,
        build: fn(VarId, Expr) -> ExprKind,
        name: &Name,
        body: &ast::Expr,
        span: SpanId,
    ) -> Option<Expr> {
        let (variable, body) = self.under_binder(name, body)?;
        Some(Expr::new(build(variable, body.clone()), body.ty, span))
    }

    fn star(&mut self, name: &Name, range: &ast::Expr, body: &ast::Expr, span: SpanId) -> Option<Expr> {
        let range = self.range(range, "`star`");
        let (variable, body) = self.under_binder(name, body)?;
        Some(Expr::new(ExprKind::Star(variable, range?, body.clone()), body.ty, span))
    }

    pub(super) fn range(&mut self, range: &ast::Expr, user: &str) -> Option<Range> {
        match &self.expression(range)?.kind {
            ExprKind::Range(range) => Some(range.clone()),
            _ => self.fail(types::no_range(range.span, user)),
        }
    }
}
