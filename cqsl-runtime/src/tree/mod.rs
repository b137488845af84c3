//! The checked syntax tree that the prover and the interpreter share.
//!
//! Names are resolved and types are right. This module serves the other `cqsl` crates and is not a stable interface.

pub(crate) mod codec;
mod expression;
mod item;
pub mod print;
mod rebuild;
mod statement;
mod variables;
mod walk;

pub use expression::*;
pub use item::*;
pub use statement::*;
pub use variables::{Fork, is_unnamed, named, private_within, unnamed_index, written};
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
    /// Maps every integer to an integer.
    Array,
}

#[derive(Clone, Debug)]
pub struct Variable {
    pub name: String,
    pub ty: Type,
    pub span: SpanId,
}

/// A file that a `use` brought in.
#[derive(Clone, Debug)]
pub struct Import {
    /// Its path, or a name like `std::lock`.
    pub name: String,
    /// Its spans are `first..end`.
    pub first: SpanId,
    pub end: SpanId,
}

/// The items of one `chpgcl!` invocation or `.cqsl` file, which is the main file, and of the files that it imports.
#[derive(Clone, Debug, Default)]
pub struct Module {
    /// File by file, the main one first, and in source order.
    pub items: Vec<Item>,
    pub variables: Vec<Variable>,
    /// The line, from 1, on which each span starts.
    pub lines: Vec<u32>,
    pub imports: Vec<Import>,
}

/// As [`Module::place`].
pub fn place(line: u32, file: Option<&str>) -> String {
    file.map_or_else(|| format!("line {line}"), |file| format!("line {line} of {file}"))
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

    /// The name of the imported file that a span lies in; `None` for the main file.
    pub fn file(&self, span: SpanId) -> Option<&str> {
        self.imports.iter().find(|import| (import.first..import.end).contains(&span)).map(|import| &*import.name)
    }

    /// `line 3`, or `line 3 of lock.cqsl` outside the main file.
    pub fn place(&self, span: SpanId) -> String {
        place(self.line(span), self.file(span))
    }

    pub fn is_imported(&self, id: ItemId) -> bool {
        self.file(self.item(id).span).is_some()
    }

    /// Whether the item is a total program, or a theorem on one.
    pub fn is_total(&self, id: ItemId) -> bool {
        let program = if let ItemKind::Theorem(theorem) = &self.item(id).kind { theorem.program } else { id };
        self.program(program).is_some_and(|program| program.total)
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

    pub fn lemma(&self, id: ItemId) -> Option<&Lemma> {
        match &self.item(id).kind {
            ItemKind::Lemma(lemma) => Some(lemma),
            _ => None,
        }
    }

    /// The body of a program, or the proof of a lemma.
    pub fn statements(&self, id: ItemId) -> Option<&Block> {
        self.program(id).map(|program| &program.body).or(self.lemma(id).map(|lemma| &lemma.proof))
    }

    pub fn program(&self, id: ItemId) -> Option<&Program> {
        match &self.item(id).kind {
            ItemKind::Program(program) => Some(program),
            _ => None,
        }
    }
}
