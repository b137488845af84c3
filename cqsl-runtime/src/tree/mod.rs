//! The checked syntax tree that the prover and the interpreter share.
//!
//! Names are resolved and types are right. This module serves the other `cqsl` crates and is not a stable interface.

pub(crate) mod codec;
mod expression;
mod item;
pub mod print;
mod statement;
mod walk;

pub use expression::*;
pub use item::*;
pub use statement::*;
pub use walk::Walk;

/// A stretch of source text: an index into [`Module::lines`] and into the parser's table of spans.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SpanId(pub u32);

/// An index into [`Module::variables`]. Every parameter, local, logical variable and binder has its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct VarId(pub u32);

/// An index into [`Module::items`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ItemId(pub u32);

/// The type of a variable or an expression. Only declarations are `Prob`; an expression that reads one is `Real`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    Int,
    Real,
    Prob,
    Bool,
    Set,
}

#[derive(Clone, Debug)]
pub struct Variable {
    pub name: String,
    pub ty: Type,
    pub span: SpanId,
}

/// The items of one `chpgcl!` invocation or `.cqsl` file.
#[derive(Clone, Debug, Default)]
pub struct Module {
    /// In source order.
    pub items: Vec<Item>,
    pub variables: Vec<Variable>,
    /// The line, from 1, on which each span starts.
    pub lines: Vec<u32>,
}

impl Module {
    pub fn item(&self, id: ItemId) -> &Item {
        &self.items[id.0 as usize]
    }

    pub fn variable(&self, id: VarId) -> &Variable {
        &self.variables[id.0 as usize]
    }

    pub fn line(&self, span: SpanId) -> u32 {
        self.lines.get(span.0 as usize).copied().unwrap_or(0)
    }

    pub fn item_ids(&self) -> impl Iterator<Item = ItemId> + use<> {
        (0..self.items.len() as u32).map(ItemId)
    }

    pub fn function(&self, id: ItemId) -> Option<&Function> {
        match &self.item(id).kind {
            ItemKind::Function(function) => Some(function),
            _ => None,
        }
    }

    pub fn predicate(&self, id: ItemId) -> Option<&Predicate> {
        match &self.item(id).kind {
            ItemKind::Predicate(predicate) => Some(predicate),
            _ => None,
        }
    }

    pub fn program(&self, id: ItemId) -> Option<&Program> {
        match &self.item(id).kind {
            ItemKind::Program(program) => Some(program),
            _ => None,
        }
    }
}
