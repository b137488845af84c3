//! The index of a `for` in a family is each member's own, even if a loop outside the family has one of that name.
//!
//! Such an index becomes a new variable, which only the family and its `all i` and `sum i` can name.

use super::Resolver;
use super::scope::{Binding, Role};
use crate::parse::ast::{self, Name, StatementKind};
use cqsl_messages::names;
use cqsl_runtime::tree::{Statement, Type, VarId, for_each_statement};
use std::collections::BTreeMap;

impl Resolver<'_> {
    pub(super) fn declare_loop_indices(&mut self, family: VarId, written: &ast::Family, body: &[ast::Statement]) {
        let (mut indices, mut own) = (BTreeMap::new(), Vec::new());
        loop_indices(body, &mut indices);
        for (text, name) in indices {
            if self.scope.assigned.contains(text) {
                continue;
            }
            let writes = written.writes.get(text).copied().unwrap_or(0);
            if self
                .scope
                .variables
                .get(text)
                .is_some_and(|it| it.role == Role::Local && it.writes > writes && !self.is_result(it.id))
            {
                let id = self.new_variable(name, Type::Int);
                own.push((text.into(), Binding { id, role: Role::Local, first_write: Some(name.span), writes }));
            }
        }
        self.scope.loop_indices.insert(family, own);
    }

    fn is_result(&self, local: VarId) -> bool {
        self.signature.as_ref().is_some_and(|signature| signature.results.contains(&local))
    }

    pub(super) fn with_loop_indices<T>(&mut self, family: VarId, check: impl FnOnce(&mut Self) -> T) -> T {
        let own = self.scope.loop_indices.get(&family).cloned().unwrap_or_default();
        let hide = |(name, own): (String, Binding)| Some((name.clone(), self.scope.variables.insert(name, own)?));
        let hidden: Vec<_> = own.into_iter().filter_map(hide).collect();
        let result = check(self);
        self.scope.variables.extend(hidden);
        result
    }

    /// A read before the first write was most likely meant for the variable that is hidden.
    pub(super) fn check_loop_indices(&mut self, family: VarId, body: &[Statement]) {
        let mut unwritten: BTreeMap<_, _> =
            self.scope.loop_indices[&family].iter().map(|it| (it.1.id, it.0.clone())).collect();
        for_each_statement(body, &mut |statement| {
            if let Some(name) =
                statement.reads().find_map(|read| unwritten.remove(&read)).filter(|_| self.broken.is_none())
            {
                self.report(names::index_read_early(statement.span, &name));
            }
            statement.targets().iter().for_each(|target| drop(unwritten.remove(target)));
        });
    }
}

/// Without those of inner families, and those within one step, which members can share.
fn loop_indices<'t>(block: &'t [ast::Statement], found: &mut BTreeMap<&'t str, &'t Name>) {
    for statement in block {
        match &*statement.kind {
            StatementKind::Atomic(_) | StatementKind::Await { .. } => {}
            StatementKind::Threads(threads) => {
                threads.iter().filter(|it| it.family.is_none()).for_each(|it| loop_indices(&it.body, found));
            }
            kind => {
                if let StatementKind::For { index, .. } = kind {
                    found.entry(&index.text).or_insert(index);
                }
                statement.blocks().into_iter().for_each(|inner| loop_indices(inner, found));
            }
        }
    }
}
