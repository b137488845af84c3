//! The conditions on variables.

use super::{Duty, Rules};
use cqsl_messages::Diagnostic;
use cqsl_runtime::tree::{Expr, ExprKind, SpanId, Statement, VarId};

pub(super) use cqsl_runtime::tree::{named, written};

/// The first place where an expression names one of its free variables.
pub(super) fn first_mention(expr: &Expr, variable: VarId) -> SpanId {
    let mut inner = None;
    if !matches!(expr.kind, ExprKind::Variable(_)) {
        expr.kind.for_each_operand(&mut |operand, _| {
            inner = inner.or(operand.free.contains(&variable).then_some(operand));
        });
    }
    inner.map_or(expr.span, |operand| first_mention(operand, variable))
}

impl Rules<'_> {
    pub(super) fn resource_invariant(&mut self, resource: &Expr, body: &[Statement]) {
        self.owe_qualitative(resource, Duty::Qualitative("the `resource` of a claim"), resource.span);
        self.parts(resource);
        self.unwritten(resource, "the resource invariant", body);
    }

    /// `expr`, which messages call `role`, names nothing that `body` writes.
    pub(super) fn unwritten(&mut self, expr: &Expr, role: &str, body: &[Statement]) {
        if expr.free.is_empty() {
            return;
        }
        for (variable, write) in written(body).into_iter().filter(|write| expr.free.contains(&write.0)) {
            let name = &self.module.variable(variable).name;
            let message = format!("{role} names `{name}`, which the program writes");
            self.reject(
                Diagnostic::invalid(first_mention(expr, variable), message)
                    .related(write, format!("`{name}` is written here"))
                    .note(format!("{role} must mean the same at the start and at the end of the code that it covers"))
                    .help(format!(
                        "keep the value in a variable that is not written, and name that instead of `{name}`"
                    )),
            );
        }
    }
}
