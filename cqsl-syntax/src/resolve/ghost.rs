//! What exists only in the proof: ghost code, arrays and `all` over a range.

use super::Resolver;
use super::scope::Place;
use super::statement::updated;
use crate::parse::ast::{self, Name};
use cqsl_messages::{Diagnostic, jumps, names, statements};
use cqsl_runtime::tree::{Arithmetic, Expr, ExprKind, SpanId, StatementKind, Type};

impl Resolver<'_> {
    pub(super) fn ghost(&mut self, body: &[ast::Statement], span: SpanId) -> Option<StatementKind> {
        if self.place == Place::Ghost {
            return Some(StatementKind::Block(self.block(body)));
        }
        let is_checked = self.may_annotate(span, "ghost");
        is_checked.then(|| StatementKind::Ghost(self.at(Place::Ghost, |resolver| resolver.block(body))))
    }

    pub(super) fn may_be_ghost(&mut self, statement: &ast::Statement) -> Option<()> {
        use ast::StatementKind::*;
        const COPY: &str = "let real code do that, and copy what it finds: `ghost g := x;`";
        let (deed, help) = match &*statement.kind {
            Simple(ast::Simple::Assign { value, .. }) if self.called_program(value).is_some() => {
                ("call a program", COPY)
            }
            Simple(ast::Simple::Assign { value, .. }) if self.is_any(value) => ("let the scheduler pick", COPY),
            Simple(ast::Simple::Assign { .. } | ast::Simple::Store { .. }) | If(_) | Block(_) | Ghost(_) => {
                return Some(());
            }
            Simple(ast::Simple::Jump(jump)) => return self.fail(jumps::in_ghost_code(statement.span, *jump)),
            Simple(ast::Simple::Call(_)) => ("call a program", COPY),
            Simple(ast::Simple::Uniform { .. }) | Choice { .. } => ("draw at random", COPY),
            Simple(ast::Simple::Read { .. }) => ("read a cell", COPY),
            Simple(ast::Simple::Write { .. } | ast::Simple::New { .. } | ast::Simple::Free { .. }) => {
                ("change a cell", "ghost code is erased before the program runs, so it writes only ghost variables")
            }
            _ => ("hold this statement", "it is `x := e;`, `A[i] := e;`, an `if`, or a block of those"),
        };
        self.fail(Diagnostic::invalid(statement.span, format!("ghost code cannot {deed}")).help(help))
    }

    pub(super) fn store(
        &mut self,
        name: &Name,
        index: &ast::Expr,
        operator: Option<Arithmetic>,
        value: &ast::Expr,
        span: SpanId,
    ) -> Option<StatementKind> {
        let target = self.target_of(name, Type::Array);
        let index = self.pure(index, Type::Int, "the index of an array");
        let value = self.pure(value, Type::Int, "an entry of an array");
        let array = Expr::new(ExprKind::Variable(target?), Type::Array, name.span);
        let value = updated(ExprKind::Index(array.clone(), index.clone()?), operator, value?, span);
        let value = Expr::new(ExprKind::Store(array, index?, value), Type::Array, span);
        Some(StatementKind::Assign { targets: vec![target?], value })
    }

    pub(super) fn entry(&mut self, array: &ast::Expr, index: &ast::Expr, span: SpanId) -> Option<Expr> {
        let array = self.expression(array)?;
        if let ExprKind::Variable(id) = array.kind
            && self.scope.bound.contains(&id)
            && array.ty == Type::Int
            && self.place != Place::Ghost
        {
            let bound = self.module.variable(id);
            return self.fail(names::entry_of_bound(span, &bound.name, bound.span));
        } else if array.ty != Type::Array {
            return self.misplaced_load(span);
        }
        Some(Expr::new(ExprKind::Index(array, self.pure(index, Type::Int, "the index of an array")?), Type::Int, span))
    }

    pub(super) fn misplaced_load(&mut self, span: SpanId) -> Option<Expr> {
        self.fail(if self.place == Place::Ghost {
            statements::ghost_reads_cell(span)
        } else if self.place == Place::Proof {
            statements::proof_reads_cell(span)
        } else {
            statements::annotation_reads_cell(span)
        })
    }

    pub(super) fn all(&mut self, name: &Name, range: &ast::Expr, body: &ast::Expr, span: SpanId) -> Option<Expr> {
        if self.place == Place::Code {
            return self.fail(statements::all_in_code(span));
        }
        let (range, variable) = (self.range(range, "`all`"), self.new_variable(name, Type::Int));
        let body = self.binding(variable, |resolver| resolver.pure(body, Type::Bool, "the body of `all`"));
        Some(Expr::new(ExprKind::All(variable, range?, body?), Type::Bool, span))
    }
}
