//! Threads, and the heads of families.

use super::Resolver;
use super::index::CONSTANT;
use crate::parse::ast::{self, Name};
use cqsl_messages::families;
use cqsl_runtime::tree::{Family, Range, SpanId, StatementKind, Thread, Type};

impl Resolver<'_> {
    pub(super) fn threads(&mut self, threads: &[ast::Thread], span: SpanId) -> Option<StatementKind> {
        self.not_tame("start threads", span);
        let threads = self.each(threads, |resolver, thread| match &thread.family {
            Some(family) => resolver.family(family, thread),
            None => Some(resolver.thread(thread)),
        });
        threads.map(StatementKind::Threads)
    }

    fn thread(&mut self, ast::Thread { clauses, body, span, .. }: &ast::Thread) -> Thread {
        let requires = clauses.requires.as_ref().and_then(|requires| self.annotation(requires, "requires"));
        let ensures = clauses.ensures.as_ref().and_then(|ensures| self.annotation(ensures, "ensures"));
        Thread { family: None, requires, ensures, body: self.block(body), span: *span }
    }

    /// Its private variables are found when the whole body is known.
    fn family(&mut self, family: &ast::Family, thread: &ast::Thread) -> Option<Thread> {
        let range = self.family_range(&family.range);
        self.check_index(family);
        let index = self.new_variable(&family.index, Type::Int);
        self.declare_loop_indices(index, family, &thread.body);
        let thread = self.with_loop_indices(index, |it| it.binding(index, |it| it.thread(thread)));
        self.check_loop_indices(index, &thread.body);
        Some(Thread { family: Some(Family { index, range: range?, private: Vec::new() }), ..thread })
    }

    fn family_range(&mut self, written: &ast::Expr) -> Option<Range> {
        let range = self.folded_range(written, "a family")?;
        let Some(bound) = [&range.start, &range.end].into_iter().find(|bound| bound.loads()) else {
            return Some(range);
        };
        self.fail(families::bounds_read_cell(bound.span))
    }

    fn check_index(&mut self, ast::Family { index: Name { text, span }, index_write, .. }: &ast::Family) {
        if text == "_" {
            return;
        } else if let Some(write) = index_write {
            return self.report(families::index_written(*write, text, *span));
        }
        let outer = self.scope.bound.iter().chain(self.scope.variables.get(text).map(|binding| &binding.id));
        let variable = outer.map(|id| self.module.variable(*id)).find(|it| it.name == *text).map(|it| it.span);
        let constant = || self.index.find_among(text, CONSTANT).map(|id| self.module.item(id).span);
        if let Some(hidden) = variable.or_else(constant) {
            self.report(families::index_hides(*span, text, hidden));
        }
    }
}
