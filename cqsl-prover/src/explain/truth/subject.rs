//! A claim about a program, which an exploration can test.

use cqsl_kernel::rules::build;
use cqsl_runtime::tree::{
    Claim, Expr, ItemId, ItemKind, Module, Program, SpanId, StatementKind, VarId, for_each_statement,
};
use std::collections::BTreeSet;

pub struct Subject<'m> {
    pub module: &'m Module,
    /// The program itself, or a theorem on it.
    pub item: ItemId,
    pub program_id: ItemId,
    pub program: &'m Program,
    pub claim: &'m Claim,
    pub assumes_termination: bool,
}

impl<'m> Subject<'m> {
    pub fn of(module: &'m Module, item: ItemId) -> Option<Subject<'m>> {
        let (program_id, claim, assumes_termination) = match &module.item(item).kind {
            ItemKind::Program(program) if program.has_claim() => (item, &program.claim, false),
            ItemKind::Theorem(theorem) => (theorem.program, &theorem.claim, theorem.fair_termination.is_some()),
            _ => return None,
        };
        Some(Subject { module, item, program_id, program: module.program(program_id)?, claim, assumes_termination })
    }

    pub fn is_theorem(&self) -> bool {
        self.item != self.program_id
    }

    pub fn span(&self) -> SpanId {
        self.module.item(self.item).span
    }

    /// The parameters, then the logical variables.
    pub fn inputs(&self) -> Vec<VarId> {
        [&self.program.parameters[..], &self.claim.logical].concat()
    }

    /// `requires ** resource`
    pub fn bound(&self) -> Expr {
        let requires = self.claim.requires.clone().unwrap_or_else(|| build::number(1, self.span()));
        self.claim.resource.iter().fold(requires, |requires, resource| build::separate(&requires, resource))
    }

    /// Visits the statements of the program and of its callees.
    pub fn for_each_statement(&self, visit: &mut dyn FnMut(&StatementKind)) {
        let (mut pending, mut seen) = (vec![self.program], BTreeSet::from([self.program_id]));
        while let Some(program) = pending.pop() {
            for_each_statement(&program.body, &mut |statement| {
                visit(&statement.kind);
                if let StatementKind::Call(call) = &statement.kind
                    && seen.insert(call.callee)
                {
                    pending.extend(self.module.program(call.callee));
                }
            });
        }
    }

    pub fn allocates(&self) -> bool {
        let mut found = false;
        self.for_each_statement(&mut |statement| found |= matches!(statement, StatementKind::New { .. }));
        found
    }
}
