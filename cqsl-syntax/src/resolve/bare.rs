//! Programs whose only errors are in their proofs. They can still be run and explored.

use super::index::{Interface, Output};
use super::{Index, Resolver};
use crate::parse::ast::{self, Mentions};
use cqsl_runtime::tree::{Claim, ItemId, ItemKind, Module, Program, StatementKind, for_each_statement};
use rustc_hash::FxHashSet;

/// A program without the annotations of its statements. The prover never sees it.
#[derive(Debug)]
pub(crate) struct Bare {
    pub item: ItemId,
    program: Program,
    interface: Interface,
    /// A claim with an error is left out whole, since its defaults would state another.
    keeps_claim: bool,
}

/// Checks each broken program again, without its annotations. One that calls another runs only if that one does.
pub(crate) fn bare_programs(file: &ast::File, module: &mut Module, index: &Index) -> Vec<Bare> {
    let (mut bare, mut runnable) = (Vec::new(), FxHashSet::default());
    for id in index.order(file, &mut Vec::new()) {
        let item = &file.items[id.0 as usize];
        let Some(ast::ItemKind::Program(written)) = &item.kind else { continue };
        if module.program(id).is_some() || item.error.is_some() || index.is_duplicate(id) {
            continue;
        }
        let found = Resolver::new(module, index, &mut Vec::new(), id).bare_program(written, &item.mentions);
        let runs = |callee| callee == id || module.program(callee).is_some() || runnable.contains(&callee);
        if let Some(found) = found.filter(|found| found.callees().into_iter().all(runs)) {
            runnable.insert(id);
            bare.push(found);
        }
    }
    bare
}

impl Resolver<'_> {
    fn bare_program(mut self, written: &ast::Program, mentions: &Mentions) -> Option<Bare> {
        let clauses = &written.clauses;
        self.bare = true;
        let mut program = self.program_variables(written, mentions);
        let condition = self.where_clause(clauses);
        self.program_body(written, &mut program);
        if self.broken.is_some() {
            return None;
        }
        self.has_claim = written.has_claim();
        let (claim, keeps_claim) = (self.claim(clauses), self.broken.is_none());
        program.total &= keeps_claim;
        program.claim =
            if keeps_claim { claim } else { Claim { logical: claim.logical, condition, ..Claim::default() } };
        let interface =
            Interface { scope: self.scope, inputs: self.inputs, output: Output::Nothing, signature: self.signature };
        Some(Bare { item: self.item, program, interface, keeps_claim })
    }
}

impl Bare {
    pub(crate) fn callees(&self) -> Vec<ItemId> {
        let mut callees = Vec::new();
        for_each_statement(&self.program.body, &mut |statement| {
            if let StatementKind::Call(call) = &statement.kind {
                callees.push(call.callee);
            }
        });
        callees
    }

    /// Takes the place of the broken item, and gives whether its claim was kept.
    pub(crate) fn install(self, module: &mut Module, index: &mut Index) -> bool {
        module.items[self.item.0 as usize].kind = ItemKind::Program(self.program);
        index.publish(self.item, Some(self.interface));
        self.keeps_claim
    }
}
