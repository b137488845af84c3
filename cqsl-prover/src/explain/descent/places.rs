//! Says where the descent is: at which statement, through which calls, and in which rounds.

use super::Descent;
use crate::explain::probe::quoted;
use cqsl_kernel::rules::Passage;
use cqsl_runtime::tree::{Expr, Jump, SpanId, Statement, StatementKind, VarId, for_each_statement, print};

/// Later picks are followed, but not shown.
const MOST_REMARKS: usize = 4;
/// Only the innermost calls and rounds are named.
const MOST_PASSAGES: usize = 4;

impl<'a> Descent<'a> {
    pub(super) fn remark(&mut self, at: SpanId, remark: String) {
        if self.remarks.len() < MOST_REMARKS {
            self.insist(at, remark);
        }
    }

    /// A remark without which the loss makes no sense.
    pub(super) fn insist(&mut self, at: SpanId, remark: String) {
        self.remarks.push((at, remark + &self.route()));
    }

    /// In parentheses, or nothing outside inlined calls and unrolled loops.
    pub(super) fn route(&self) -> String {
        let module = self.probe.module;
        let passages = self.route.passages().take(MOST_PASSAGES).map(|passage| match passage {
            Passage::Call(at) => format!("through {} on line {}", self.statement(*at), module.line(*at)),
            Passage::Round(index, value) => format!("in the round with {} = {value}", module.variable(*index).name),
        });
        let passages: Vec<_> =
            passages.chain(self.route.passages().nth(MOST_PASSAGES).map(|_| "…".to_owned())).collect();
        if passages.is_empty() { String::new() } else { format!(" ({})", passages.join(", ")) }
    }

    /// Says when a `for` needs its invariant, if this substitution has just set its index.
    pub(super) fn before_round(&mut self, at: SpanId, bindings: &[(VarId, Expr)]) {
        if let (Some(StatementKind::For { invariant: Some(_), .. }), [(index, value)]) =
            (self.statement_at(at).map(|statement| &statement.kind), bindings)
        {
            let when = if value.free.contains(index) { "again after the round" } else { "on entry" };
            let index = self.probe.values(&[*index], &self.stack).concat();
            self.insist(at, format!("{} needs its invariant {when}, with {index}", self.statement(at)));
        }
    }

    /// Says so if the branch of an `if` or a coin that is taken ends in a jump.
    pub(super) fn take_branch(&mut self, at: SpanId, is_first: bool) {
        let Some(
            StatementKind::If { yes: first, no: second, .. } | StatementKind::Choice { left: first, right: second, .. },
        ) = self.statement_at(at).map(|statement| &statement.kind)
        else {
            return;
        };
        let Some((jump, at)) = Jump::at_end(if is_first { first } else { second }) else { return };
        let effect = match jump {
            Jump::Break => "leads to what follows the loop",
            Jump::Continue => "skips the rest of the round",
            Jump::Return => "skips the rest of the program",
        };
        self.remark(at, format!("this branch is taken, and `{}` {effect}", jump.word()));
    }

    /// Of any item, since a callee may be inlined.
    pub(super) fn statement_at(&self, at: SpanId) -> Option<&'a Statement> {
        let (module, mut found) = (self.probe.module, None);
        for body in module.item_ids().filter_map(|item| module.statements(item)) {
            for_each_statement(body, &mut |statement| {
                if statement.span == at {
                    found = Some(statement);
                }
            });
        }
        found
    }

    pub(super) fn statement(&self, at: SpanId) -> String {
        match self.statement_at(at) {
            Some(Statement { kind: StatementKind::Atomic(_), .. }) => "this atomic region".to_owned(),
            Some(Statement { kind: StatementKind::Ghost(_), .. }) => "this ghost code".to_owned(),
            Some(statement) => quoted(&print::statement_head(self.probe.module, statement)),
            None => "this statement".to_owned(),
        }
    }
}
