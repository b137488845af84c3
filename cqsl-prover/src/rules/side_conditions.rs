//! The conditions on variables.

use super::Rules;
use crate::Diagnostic;
use cqsl_runtime::tree::{Expr, ExprKind, SpanId, Statement, Thread, VarId, for_each_statement};
use std::collections::BTreeMap;

/// The variables that a block writes, each with its first write.
pub(super) fn written(block: &[Statement]) -> BTreeMap<VarId, SpanId> {
    let mut writes = BTreeMap::new();
    for_each_statement(block, &mut |statement| {
        for &target in statement.targets() {
            writes.entry(target).or_insert(statement.span);
        }
    });
    writes
}

/// The variables of a thread's code and `ensures`, each with its first mention.
fn mentioned(thread: &Thread) -> BTreeMap<VarId, SpanId> {
    let mut mentions = BTreeMap::new();
    for_each_statement(&thread.body, &mut |statement| {
        let read = statement.operands().into_iter().flat_map(|operand| &operand.free);
        for &variable in read.chain(statement.targets()) {
            mentions.entry(variable).or_insert(statement.span);
        }
    });
    if let Some(ensures) = &thread.ensures {
        for &variable in &ensures.free {
            mentions.entry(variable).or_insert(ensures.span);
        }
    }
    mentions
}

/// The first place where an expression names one of its free variables.
fn first_mention(expr: &Expr, variable: VarId) -> SpanId {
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
        self.qualitative(resource, "a resource invariant");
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

    /// No thread writes a variable of another's code or `ensures`.
    pub(super) fn no_shared_variables(&mut self, threads: &[Thread]) {
        let mut users: BTreeMap<VarId, Vec<(usize, SpanId)>> = BTreeMap::new();
        for (index, thread) in threads.iter().enumerate() {
            for (variable, span) in mentioned(thread) {
                users.entry(variable).or_default().push((index, span));
            }
        }
        for (index, thread) in threads.iter().enumerate() {
            for (variable, write) in written(&thread.body) {
                let other = users.remove(&variable).into_iter().flatten().find(|user| user.0 != index);
                let Some((_, mention)) = other else { continue };
                let name = &self.module.variable(variable).name;
                self.reject(
                    Diagnostic::invalid(write, format!("this thread writes `{name}`, which another thread uses"))
                        .related(mention, format!("the other thread uses `{name}` here"))
                        .note("rule `concur`: no thread may write a variable of another's code or `ensures`")
                        .help("give each thread its own variable, or keep the value in a cell and `share` it"),
                );
            }
        }
    }
}
