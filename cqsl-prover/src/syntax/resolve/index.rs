//! What items know of each other, and the order in which they are checked.

use super::scope::Scope;
use crate::syntax::parse::ast::{File, Item, Name};
use crate::{Diagnostic, HeaderKind};
use cqsl_runtime::tree::{ItemId, Type, VarId};
use rustc_hash::{FxHashMap, FxHashSet};
use std::cell::Cell;

#[derive(Debug, Default)]
pub(crate) struct Index {
    /// The first item of each name.
    names: FxHashMap<String, ItemId>,
    entries: Vec<Entry>,
    skipped: FxHashSet<String>,
    /// The size of all copies of constants so far.
    pub(super) copied: Cell<u64>,
}

#[derive(Debug)]
struct Entry {
    kind: HeaderKind,
    duplicate: bool,
    interface: Option<Interface>,
}

/// What is needed to check a use of an item. It is known even if the item's body has errors.
#[derive(Debug)]
pub(super) struct Interface {
    pub scope: Scope,
    /// The parameters of a `fn` or `pred`; the logical variables of a program or theorem.
    pub inputs: Vec<VarId>,
    pub output: Output,
    /// Of a program whose results have no error.
    pub signature: Option<super::program::Signature>,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Output {
    Value { ty: Type, spatial: bool },
    Claim { program: ItemId },
    Nothing,
}

pub(super) fn describe(kind: HeaderKind) -> &'static str {
    match kind {
        HeaderKind::Constant => "a constant",
        HeaderKind::Function => "a `fn`",
        HeaderKind::Predicate => "a `pred`",
        HeaderKind::Lemma => "a lemma",
        HeaderKind::Program => "a program",
        HeaderKind::Theorem => "a theorem",
    }
}

pub(super) const CALLABLE: &[HeaderKind] = &[HeaderKind::Function, HeaderKind::Predicate];
pub(super) const CONSTANT: &[HeaderKind] = &[HeaderKind::Constant];
pub(super) const CLAIMING: &[HeaderKind] = &[HeaderKind::Program, HeaderKind::Theorem];

impl Index {
    pub(super) fn new(file: &File, diagnostics: &mut Vec<Diagnostic>) -> Index {
        let mut index = Index { skipped: file.skipped.clone(), ..Index::default() };
        for (id, item) in (0..).map(ItemId).zip(&file.items) {
            let first = *index.names.entry(item.name.text.clone()).or_insert(id);
            index.entries.push(Entry { kind: item.header.kind, duplicate: first != id, interface: None });
            if first != id {
                let error = Diagnostic::invalid(item.name.span, format!("two items are named `{}`", item.name.text));
                let first = file.items[first.0 as usize].name.span;
                diagnostics.push(error.related(first, "the first one").help("rename one of them"));
                index.skipped.insert(item.name.text.clone());
            }
        }
        // A use of such a name may mean either item.
        for (item, entry) in file.items.iter().zip(&index.entries) {
            if entry.duplicate {
                index.names.remove(&item.name.text);
            }
        }
        index
    }

    pub(super) fn find(&self, name: &str) -> Option<(ItemId, HeaderKind)> {
        self.names.get(name).map(|&id| (id, self.entries[id.0 as usize].kind))
    }

    pub(super) fn find_among(&self, name: &str, kinds: &[HeaderKind]) -> Option<ItemId> {
        self.find(name).filter(|(_, kind)| kinds.contains(kind)).map(|(id, _)| id)
    }

    pub(super) fn names_among(&self, kinds: &[HeaderKind]) -> impl Iterator<Item = &str> {
        self.names.keys().map(String::as_str).filter(move |name| self.find_among(name, kinds).is_some())
    }

    /// Whether an error that was reported may be why no item of this name is found.
    pub(super) fn is_in_doubt(&self, name: &str) -> bool {
        self.skipped.contains(name)
    }

    pub(super) fn kind(&self, id: ItemId) -> HeaderKind {
        self.entries[id.0 as usize].kind
    }

    pub(super) fn is_duplicate(&self, id: ItemId) -> bool {
        self.entries[id.0 as usize].duplicate
    }

    pub(super) fn interface(&self, id: ItemId) -> Option<&Interface> {
        self.entries[id.0 as usize].interface.as_ref()
    }

    pub(super) fn publish(&mut self, id: ItemId, interface: Option<Interface>) {
        self.entries[id.0 as usize].interface = interface;
    }

    fn uses<'a>(&self, item: &'a Item) -> impl Iterator<Item = (ItemId, &'a Name)> {
        let calls = item.mentions.calls.iter().map(|name| (name, CALLABLE));
        let claims = item.mentions.claims.iter().map(|name| (name, CLAIMING));
        // The first claim is the name after `on`, which is an error unless it is a program.
        let claims = claims.enumerate().map(|(i, (name, kinds))| (name, if i == 0 { &kinds[..1] } else { kinds }));
        let reads = item.mentions.reads.iter().map(|name| (name, CONSTANT));
        let programs = item.mentions.programs.iter().map(|name| (name, &CLAIMING[..1]));
        // At a call of itself, any claim but its own is an error.
        let by =
            item.mentions.by.iter().filter(|(callee, _)| *callee != item.name.text).map(|(_, name)| (name, CLAIMING));
        calls
            .chain(claims)
            .chain(reads)
            .chain(programs)
            .chain(by)
            .filter_map(|(name, kinds)| Some((self.find_among(&name.text, kinds)?, name)))
    }

    /// Puts each item after those that it uses. A use that closes a cycle is reported, and finds no interface later.
    pub(super) fn order(&self, file: &File, diagnostics: &mut Vec<Diagnostic>) -> Vec<ItemId> {
        let item = |id: ItemId| &file.items[id.0 as usize];
        let (mut order, mut seen, mut reported) = (Vec::new(), FxHashSet::default(), FxHashSet::default());
        // The place on the path of each item that is on it.
        let mut open = FxHashMap::default();
        for root in (0..file.items.len() as u32).map(ItemId) {
            let mut path = Vec::new();
            if seen.insert(root) {
                open.insert(root, 0);
                path.push((root, self.uses(item(root))));
            }
            while let Some((user, uses)) = path.last_mut() {
                let user = *user;
                let Some((used, name)) = uses.next() else {
                    open.remove(&user);
                    order.push(user);
                    path.pop();
                    continue;
                };
                if seen.insert(used) {
                    open.insert(used, path.len());
                    path.push((used, self.uses(item(used))));
                } else if let Some(&start) = open.get(&used).filter(|_| used != user && reported.insert(user)) {
                    diagnostics.push(cycle(name, path[start..].iter().map(|(id, _)| item(*id))));
                }
            }
        }
        order
    }
}

fn cycle<'a>(closing: &Name, members: impl ExactSizeIterator<Item = &'a Item> + Clone) -> Diagnostic {
    const SHOWN: usize = 8;
    let omitted = if members.len() > SHOWN { "… → " } else { "" };
    let help = if members.clone().any(|item| item.header.kind == HeaderKind::Constant) {
        "a constant cannot depend on its own value: pass it to the `fn` as an argument, or write one of them out"
    } else {
        "an item may use itself, but not by way of another: merge them, with a variable that tells them apart"
    };
    let path: String = members.take(SHOWN).map(|item| format!("`{}` → ", item.name.text)).collect();
    Diagnostic::invalid(closing.span, format!("these items use each other: {path}{omitted}`{}`", closing.text))
        .help(help)
}
