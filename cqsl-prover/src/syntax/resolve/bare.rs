//! Programs whose only errors are in their proofs. They can still be run and explored.

use super::index::{Interface, Output};
use super::scope::{Place, Role};
use super::{Index, Resolver};
use crate::syntax::parse::ast::{self, Clauses, Mentions, Parameter};
use cqsl_runtime::tree::{Claim, ItemId, ItemKind, Module, Program};

/// A program without the annotations of its statements. The prover never sees it.
#[derive(Debug)]
pub(crate) struct Bare {
    pub item: ItemId,
    program: Program,
    interface: Interface,
    /// A claim with an error is left out whole, since its defaults would state another.
    keeps_claim: bool,
}

/// Checks each broken program again, without its annotations.
pub(crate) fn bare_programs(file: &ast::File, module: &mut Module, index: &Index) -> Vec<Bare> {
    let bare = |(id, item): (ItemId, &ast::Item)| {
        let Some(ast::ItemKind::Program { parameters, clauses, body }) = &item.kind else { return None };
        if module.program(id).is_some() || item.has_errors || index.is_duplicate(id) {
            return None;
        }
        Resolver::new(module, index, &mut Vec::new(), id).bare_program(parameters, clauses, body, &item.mentions)
    };
    (0..).map(ItemId).zip(&file.items).filter_map(bare).collect()
}

impl Resolver<'_> {
    fn bare_program(
        mut self,
        parameters: &[Parameter],
        clauses: &Clauses,
        body: &[ast::Statement],
        mentions: &Mentions,
    ) -> Option<Bare> {
        self.bare = true;
        let parameters = self.declare(parameters, Role::Parameter);
        self.inputs = self.declare(&clauses.logical, Role::Logical);
        let locals = self.declare_locals(&mentions.writes);
        let condition = self.where_clause(clauses);
        let body = self.at(Place::Code, |resolver| resolver.block(body));
        if self.broken {
            return None;
        }
        self.has_claim = clauses.requires.is_some() || clauses.ensures.is_some();
        let (claim, keeps_claim) = (self.claim(clauses), !self.broken);
        let claim = if keeps_claim { claim } else { Claim { logical: claim.logical, condition, ..Claim::default() } };
        let interface = Interface { scope: self.scope, inputs: self.inputs, output: Output::Nothing };
        Some(Bare {
            item: self.item,
            program: Program {
                parameters,
                locals,
                results: Vec::new(),
                claim,
                decreases: None,
                recursive: false,
                body,
            },
            interface,
            keeps_claim,
        })
    }
}

impl Bare {
    /// Takes the place of the broken item, and gives whether its claim was kept.
    pub(crate) fn install(self, module: &mut Module, index: &mut Index) -> bool {
        module.items[self.item.0 as usize].kind = ItemKind::Program(self.program);
        index.publish(self.item, Some(self.interface));
        self.keeps_claim
    }
}
