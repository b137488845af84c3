//! What items know of each other, and the order in which they are checked.

use super::scope::Scope;
use super::visible::Unit;
use crate::HeaderKind;
use crate::parse::ast::{File, Item, Name};
use crate::reported::Reported;
use cqsl_messages::{Diagnostic, names};
use cqsl_runtime::tree::{ItemId, Type, VarId};
use rustc_hash::{FxHashMap, FxHashSet};
use std::cell::Cell;

#[derive(Debug, Default)]
pub(crate) struct Index {
    /// For each name, the first item of each file that has it.
    pub(super) names: FxHashMap<String, Vec<ItemId>>,
    pub(super) entries: Vec<Entry>,
    pub(super) units: Vec<Unit>,
    /// The size of all copies of constants so far.
    pub(super) copied: Cell<u64>,
    /// The steps of computing all constants so far.
    pub(super) steps: Cell<u64>,
    /// Present once an item is left broken.
    pub(super) reported: Option<Reported>,
}

#[derive(Debug)]
pub(super) struct Entry {
    pub kind: HeaderKind,
    /// The position of its file among the units.
    pub unit: usize,
    pub public: bool,
    /// Whether a later item of its file has the same name.
    pub repeated: bool,
    duplicate: bool,
    interface: Option<Interface>,
}

/// What is needed to check a use of an item. It is known even if the item's body has errors.
#[derive(Debug)]
pub(super) struct Interface {
    pub scope: Scope,
    /// The parameters of a `fn`, `pred` or lemma; the logical variables of a program or theorem.
    pub inputs: Vec<VarId>,
    pub output: Output,
    /// Of a program whose results have no error.
    pub signature: Option<super::program::Signature>,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Output {
    Value { ty: Type, spatial: bool },
    Claim { program: ItemId },
    Lemma { spatial: bool },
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
pub(super) const LEMMA: &[HeaderKind] = &[HeaderKind::Lemma];
pub(super) const CLAIMING: &[HeaderKind] = &[HeaderKind::Program, HeaderKind::Theorem];

impl Index {
    pub(super) fn new(file: &File, units: Vec<Unit>, diagnostics: &mut Vec<Diagnostic>) -> Index {
        let mut index = Index::default();
        let owners = units.iter().enumerate().flat_map(|(position, unit)| std::iter::repeat_n(position, unit.items));
        for ((id, item), unit) in (0..).map(ItemId).zip(&file.items).zip(owners) {
            let namesakes = index.names.entry(item.name.text.clone()).or_default();
            let first =
                namesakes.last().map(|first| first.0 as usize).filter(|&first| index.entries[first].unit == unit);
            if let Some(first) = first {
                diagnostics.push(names::two_items(item.name.span, &item.name.text, file.items[first].name.span));
                index.entries[first].repeated = true;
            } else {
                namesakes.push(id);
            }
            let (kind, public, duplicate) = (item.header.kind, !item.header.visibility.is_empty(), first.is_some());
            index.entries.push(Entry { kind, unit, public, repeated: false, duplicate, interface: None });
        }
        index.units = units;
        index.report_clashes(file, diagnostics);
        index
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

    fn uses<'a>(&self, id: ItemId, item: &'a Item) -> impl Iterator<Item = (ItemId, &'a Name)> {
        let visible = self.seen_by(id);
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
            .chain(item.mentions.lemmas.iter().map(|name| (name, LEMMA)))
            .filter_map(move |(name, kinds)| Some((visible.find_among(&name.text, kinds)?, name)))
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
                path.push((root, self.uses(root, item(root))));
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
                    path.push((used, self.uses(used, item(used))));
                } else if let Some(&start) = open.get(&used).filter(|_| used != user && reported.insert(user)) {
                    diagnostics.push(cycle(name, &path[start..].iter().map(|(id, _)| item(*id)).collect::<Vec<_>>()));
                }
            }
        }
        order
    }
}

fn cycle(closing: &Name, members: &[&Item]) -> Diagnostic {
    let is = |item: &Item, kind| item.header.kind == kind;
    let has_constant = members.iter().any(|item| is(item, HeaderKind::Constant));
    let rests_on_lemma = members.iter().any(|item| is(item, HeaderKind::Lemma))
        && members.iter().any(|item| !is(item, HeaderKind::Lemma) && !item.mentions.lemmas.is_empty());
    let path: Vec<_> = members.iter().map(|item| &*item.name.text).collect();
    names::circle(closing.span, &path, &closing.text, has_constant, rests_on_lemma)
}
