//! A `for` ends because only its own step moves the index, and nothing moves the bounds. Nor may
//! anything move those of a family.

use super::Resolver;
use crate::parse::ast::{self, Clauses, Name};
use cqsl_messages::statements;
use cqsl_runtime::tree::{Family, Fork, Range, SpanId, Statement, StatementKind, Type, VarId, for_each_statement};

/// What surrounds a statement.
#[derive(Default)]
struct Around<'s> {
    /// The variables that must stay as they are, each with the head of its loop and whether it is the index.
    fixed: Vec<(VarId, SpanId, bool)>,
    /// Each with the position of the present thread.
    forks: Vec<(Fork<'s>, usize)>,
}

impl Resolver<'_> {
    pub(super) fn for_loop(
        &mut self,
        name: &Name,
        range: &ast::Expr,
        clauses: &Clauses,
        body: &[ast::Statement],
    ) -> Option<StatementKind> {
        let (index, range) = (self.target_of(name, Type::Int), self.folded_range(range, "`for`"));
        let invariant = clauses.invariant.as_ref().and_then(|invariant| self.annotation(invariant, "invariant"));
        let body = self.block(body);
        let (index, range) = (index?, range?);
        for bound in [&range.start, &range.end] {
            let fault = if bound.free.contains(&index) {
                format!("name its index `{}`", name.text)
            } else if bound.loads() {
                "read a cell".into()
            } else {
                continue;
            };
            return self.fail(statements::for_bounds(bound.span, &fault));
        }
        Some(StatementKind::For { index, range, invariant, body })
    }

    pub(super) fn check_bounds(&mut self, body: &[Statement]) {
        let mut any = false;
        for_each_statement(body, &mut |statement| {
            any |= matches!(statement.kind, StatementKind::For { .. }) || statement.families().next().is_some();
        });
        if any {
            self.check_writes(body, &mut Around::default());
        }
    }

    fn check_writes<'s>(&mut self, block: &'s [Statement], around: &mut Around<'s>) {
        for statement in block {
            if let Some(&fixed) = around.fixed.iter().rfind(|(variable, ..)| statement.targets().contains(variable)) {
                self.moved(fixed, "its body", statement.span);
            }
            match &statement.kind {
                StatementKind::For { index, range, body, .. } => {
                    let outer = around.fixed.len();
                    around.fixed.extend(fixed_by(*index, range, statement.span));
                    let beside = around.fixed[outer..].iter().find_map(|it| Some((*it, around.write_beside(it.0)?)));
                    if let Some((fixed, write)) = beside {
                        self.moved(fixed, "a thread beside it", write);
                    }
                    self.check_writes(body, around);
                    around.fixed.truncate(outer);
                }
                StatementKind::Threads(threads) => {
                    let depth = around.forks.len();
                    around.forks.push((Fork::of(threads), 0));
                    self.check_family_bounds(statement, around);
                    for (number, thread) in threads.iter().enumerate() {
                        around.forks[depth].1 = number;
                        self.check_writes(&thread.body, around);
                    }
                    around.forks.pop();
                }
                // No other thread moves during one step.
                StatementKind::Atomic(body) | StatementKind::Await { body, .. } => {
                    let forks = std::mem::take(&mut around.forks);
                    self.check_writes(body, around);
                    around.forks = forks;
                }
                _ => statement.blocks().into_iter().for_each(|inner| self.check_writes(inner, around)),
            }
        }
    }

    /// The innermost fork is that of `statement`.
    fn check_family_bounds(&mut self, statement: &Statement, around: &Around) {
        for (thread, Family { range, .. }) in statement.families() {
            let mut writes = range.start.free.iter().chain(&range.end.free).filter_map(|variable| {
                let inside = around.forks.last()?.0.first_write(*variable);
                Some((*variable, inside.or_else(|| around.write_beside(*variable))?))
            });
            if let Some((variable, write)) = writes.next() {
                let name = &self.module.variable(variable).name;
                self.report(statements::bounds_written(write, name, thread.span));
            }
        }
    }

    fn moved(&mut self, (variable, head, is_index): (VarId, SpanId, bool), writer: &str, write: SpanId) {
        let name = &self.module.variable(variable).name;
        self.report(statements::moved(write, name, is_index, writer, head));
    }
}

impl Around<'_> {
    fn write_beside(&self, variable: VarId) -> Option<SpanId> {
        self.forks.iter().find_map(|(fork, position)| fork.write_beside(*position, variable))
    }
}

fn fixed_by(index: VarId, range: &Range, head: SpanId) -> impl Iterator<Item = (VarId, SpanId, bool)> {
    let bounds = range.start.free.iter().chain(&range.end.free);
    std::iter::once((index, head, true)).chain(bounds.map(move |variable| (*variable, head, false)))
}
