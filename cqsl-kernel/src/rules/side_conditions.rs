//! The conditions on variables.

use super::errors::Naming;
use super::{Duty, Rules};
use cqsl_runtime::tree::{Expr, Statement, written};

impl<'a> Rules<'a> {
    pub(super) fn resource_invariant(&mut self, resource: &Expr, body: &[Statement]) {
        self.owe_qualitative(resource, Duty::Qualitative("the `resource` of a claim"), resource.span);
        self.parts(resource);
        self.unwritten(resource, "the resource invariant", body);
    }

    /// `expr`, which messages call `role`, names nothing that `body` writes.
    pub(super) fn unwritten(&mut self, expr: &Expr, role: &str, body: &[Statement]) {
        self.writes_to(expr, role, body).into_iter().for_each(|naming| self.reject(naming.written()));
    }

    pub(super) fn writes_to<'e>(&self, expr: &'e Expr, role: &'e str, body: &[Statement]) -> Vec<Naming<'e>>
    where
        'a: 'e,
    {
        let writes = written(if expr.free.is_empty() { &[] } else { body }).into_iter();
        let named = writes.filter(|write| expr.free.contains(&write.0));
        named.map(|(variable, write)| Naming { module: self.module, expr, role, variable, write }).collect()
    }
}
