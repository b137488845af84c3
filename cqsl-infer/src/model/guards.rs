//! What a flow has besides the program's own steps: places after draws, and tests that its cells are there.

use super::flow::{Kind, Operation, Point};
use super::lower::{ABORT, Context, Lowering, Places};
use super::terms::{self, all, and, boolean, choose, not, or};
use cqsl_runtime::tree::{Expr, ExprKind, Statement, StatementKind, for_each_statement};

/// With more statements that draw outside threads, or one from a range that varies, a flow for tables is cut after each.
const FEW_DRAWS: usize = 6;

impl<'m> Lowering<'m> {
    /// The point before the statement at this position, with a place if what comes before it draws, and that is wanted.
    pub(super) fn after_draw(
        &mut self,
        block: &'m [Statement],
        at: usize,
        point: Point,
        context: &Context<'m>,
    ) -> Point {
        use StatementKind::*;
        let is_wanted = match self.places {
            Places::Cuts => std::ptr::eq(block, &self.flow.program.body[..]),
            Places::Tables => self.draws_often && context.has_places() && !context.in_step,
            _ => false,
        };
        let is_plain = matches!(block[at].kind, While { .. } | For { .. } | Assert(_) | Ghost(_));
        let varies = matches!(&block[at].kind, Uniform { range, .. } if range.start.free.iter().chain(&range.end.free).any(|id| self.flow.program.locals.contains(id)));
        let is_due = draws(&block[at.saturating_sub(1)..at], true) > 0 || varies && self.places == Places::Tables;
        let is_cut = is_wanted && !is_plain && is_due;
        if is_cut { self.cut(Kind::Cut, &block[at], None, point) } else { point }
    }

    /// That each cell is there that the expression reads.
    fn is_defined(&self, expr: &Expr, context: &Context<'m>) -> Expr {
        let (of, seen) = (|part: &Expr| self.is_defined(part, context), |part: &Expr| self.seen(part, context));
        match &expr.kind {
            _ if !expr.loads() => boolean(true),
            ExprKind::Load(address) => and(&of(address), &self.flow.cells.is_cell(&seen(address))),
            ExprKind::And(a, b) => and(&of(a), &or(&not(&seen(a)), &of(b))),
            ExprKind::Or(a, b) => and(&of(a), &or(&seen(a), &of(b))),
            ExprKind::If(test, yes, no) => and(&of(test), &choose(&seen(test), &of(yes), &of(no))),
            _ => all(&terms::operands(expr).into_iter().map(of).collect::<Vec<_>>()),
        }
    }

    /// A table counts a run that leaves its array, or uses a freed cell, as one that aborts.
    pub(super) fn within_cells(&mut self, statement: &Statement, mut point: Point, context: &Context<'m>) -> Point {
        let mut conditions: Vec<Expr> = statement.operands().iter().map(|it| self.is_defined(it, context)).collect();
        match &statement.kind {
            StatementKind::While { .. } | StatementKind::For { .. } => return point,
            StatementKind::Read { address, .. }
            | StatementKind::Write { address, .. }
            | StatementKind::Free { address, .. } => {
                let address = self.seen(address, context);
                conditions.push(self.flow.cells.is_cell(&address));
                let known =
                    self.flow.cells.at(&address).filter(|it| it.initial.as_ref().is_some_and(|it| it.free.is_empty()));
                point = known.map(|it| it.variable).map_or(point, |it| self.push(Operation::Freed(it, [ABORT, point])));
            }
            _ => {}
        }
        self.test(&all(&conditions), [point, ABORT])
    }
}

pub(super) fn draws_often(body: &[Statement]) -> bool {
    let mut varies = false;
    for_each_statement(body, &mut |it| {
        varies |= matches!(&it.kind, StatementKind::Uniform { range, .. } if range.literals().is_none());
    });
    varies || draws(body, false) > FEW_DRAWS
}

/// How many statements draw, or may.
fn draws(block: &[Statement], in_threads: bool) -> usize {
    let each = |statement: &Statement| match statement.kind {
        StatementKind::Threads(_) if !in_threads => 0,
        ref kind => {
            usize::from(matches!(
                kind,
                StatementKind::Choice { .. } | StatementKind::Uniform { .. } | StatementKind::Call(_)
            )) + statement.blocks().into_iter().map(|inner| draws(inner, in_threads)).sum::<usize>()
        }
    };
    block.iter().map(each).sum()
}
