//! Which items a file can name: its own, and the `pub` ones of the files that it imports itself.

use super::index::{Entry, Index, Interface};
use crate::HeaderKind;
use crate::parse::ast::File;
use cqsl_messages::{Diagnostic, names};
use cqsl_runtime::tree::{ItemId, Module, SpanId};
use rustc_hash::FxHashSet;
use std::collections::BTreeMap;

/// One file of a module. Its items follow those of the unit before it.
#[derive(Debug, Default)]
pub(crate) struct Unit {
    /// How many.
    pub items: usize,
    /// The words passed over between items. One of them may be the name of an item.
    pub skipped: FxHashSet<String>,
    /// The position of each unit that it imports, with its first `use`.
    pub imports: BTreeMap<usize, SpanId>,
    /// Whether a `use` failed, which might have brought any name.
    pub incomplete: bool,
}

/// The index, as one file sees it.
#[derive(Clone, Copy)]
pub(super) struct Visible<'a> {
    pub all: &'a Index,
    unit: usize,
}

impl Index {
    pub(super) fn seen_by(&self, item: ItemId) -> Visible<'_> {
        Visible { all: self, unit: self.entries[item.0 as usize].unit }
    }

    /// One error for each `use` that brings a name which an earlier one brought.
    pub(super) fn report_clashes(&self, file: &File, diagnostics: &mut Vec<Diagnostic>) {
        let mut shared: Vec<_> = self.names.iter().filter(|(_, namesakes)| namesakes.len() > 1).collect();
        shared.sort_by_key(|(_, namesakes)| namesakes[0]);
        for (position, unit) in self.units.iter().enumerate().filter(|(_, unit)| unit.imports.len() > 1) {
            let (visible, mut reported) = (Visible { all: self, unit: position }, FxHashSet::default());
            for (name, _) in &shared {
                let with_use = |id| Some((*unit.imports.get(&visible.entry(id).unit)?, id));
                let mut found: Vec<_> = visible.candidates(name).filter_map(with_use).collect();
                found.sort();
                let [(_, first), (later, second), ..] = found[..] else { continue };
                if reported.insert(later) {
                    let declared = |id: ItemId| file.items[id.0 as usize].name.span;
                    diagnostics.push(names::two_imports(later, name, declared(first), declared(second)));
                }
            }
        }
    }
}

impl<'a> Visible<'a> {
    fn entry(self, id: ItemId) -> &'a Entry {
        &self.all.entries[id.0 as usize]
    }

    fn namesakes(self, name: &str) -> impl Iterator<Item = ItemId> + use<'a> {
        self.all.names.get(name).into_iter().flatten().copied()
    }

    /// The file's own item of this name, or else each imported one.
    fn candidates(self, name: &str) -> impl Iterator<Item = ItemId> + use<'a> {
        let own = self.namesakes(name).find(|id| self.entry(*id).unit == self.unit);
        let imports = &self.all.units[self.unit].imports;
        let is_imported = move |id| self.entry(id).public && imports.contains_key(&self.entry(id).unit);
        self.namesakes(name).filter(move |&id| own.map_or_else(|| is_imported(id), |own| own == id))
    }

    /// Finds nothing if the name may mean either of two items.
    pub fn find(self, name: &str) -> Option<(ItemId, HeaderKind)> {
        let mut candidates = self.candidates(name);
        let only = candidates.next().filter(|id| candidates.next().is_none() && !self.entry(*id).repeated)?;
        Some((only, self.entry(only).kind))
    }

    pub fn find_among(self, name: &str, kinds: &[HeaderKind]) -> Option<ItemId> {
        self.find(name).filter(|(_, kind)| kinds.contains(kind)).map(|(id, _)| id)
    }

    pub fn names_among(self, kinds: &[HeaderKind]) -> impl Iterator<Item = &'a str> {
        self.all.names.keys().map(String::as_str).filter(move |name| self.find_among(name, kinds).is_some())
    }

    /// Whether an error that was reported may be why no item of this name is found.
    pub fn is_in_doubt(self, name: &str) -> bool {
        let unit = &self.all.units[self.unit];
        let mut in_sight = unit.imports.keys().map(|&imported| &self.all.units[imported]).chain([unit]);
        let is_missing = self.find(name).is_none() && (unit.incomplete || self.candidates(name).next().is_some());
        is_missing || in_sight.any(|unit| unit.skipped.contains(name))
    }

    /// Why an item of this name, in another file, is out of sight.
    pub fn explain_hidden(self, name: &str, module: &Module) -> Option<String> {
        if self.candidates(name).next().is_some() {
            return None;
        }
        let (id, file) = self.namesakes(name).find_map(|id| Some((id, module.file(module.item(id).span)?)))?;
        Some(match self.entry(id).public {
            true => format!("`{name}` is in `{file}`, which this file does not `use` itself"),
            false => format!("`{name}` is in `{file}`, but is not `pub`"),
        })
    }

    pub fn interface(self, id: ItemId) -> Option<&'a Interface> {
        self.all.interface(id)
    }
}
