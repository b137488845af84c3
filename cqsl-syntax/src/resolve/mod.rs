//! Checks names, types and form, and builds the checked tree.
//!
//! A check that fails gives `None` and marks its item as broken. Whatever meets that `None` stays silent, so that one
//! mistake gives one error. An item is left broken only with a [`Reported`].

mod assignment;
mod bare;
mod call;
mod constant;
mod expression;
mod family;
mod for_loop;
mod ghost;
mod index;
mod item;
mod jumps;
mod lemma;
mod locals;
mod loop_indices;
mod members;
mod named_constants;
mod power;
mod private;
mod private_uses;
mod program;
mod proof;
mod scope;
mod statement;
mod suggest;
mod tame;
mod visible;
mod while_loop;

pub(crate) use bare::{Bare, bare_programs};
pub(crate) use index::Index;
pub(crate) use visible::Unit;

use crate::parse::ast;
use crate::reported::Reported;
use cqsl_messages::{Diagnostic, names};
use cqsl_runtime::tree::{Expr, Import, Instance, Item, ItemId, ItemKind, Module, VarId};
use index::Output;
use rustc_hash::FxHashSet;
use scope::{Place, Scope};
use visible::Visible;

/// Checks one item.
struct Resolver<'a> {
    module: &'a mut Module,
    index: Visible<'a>,
    diagnostics: &'a mut Vec<Diagnostic>,
    item: ItemId,
    scope: Scope,
    place: Place,
    /// As in the item's interface.
    inputs: Vec<VarId>,
    output: Output,
    /// Those of its `uses`.
    uses: Vec<Instance>,
    /// Whether the item uses itself.
    recursive: bool,
    has_claim: bool,
    has_mean: bool,
    is_total: bool,
    /// Whether the annotations of statements are left out.
    bare: bool,
    /// As in the interface of a program.
    signature: Option<program::Signature>,
    tameness: tame::Tameness,
    /// Whether this is among the statements of a program.
    in_body: bool,
    gatherings: members::Gatherings,
    /// The messages about unknown names so far.
    unknown: FxHashSet<String>,
    broken: Option<Reported>,
}

/// `file` has the items of all `units`. Also gives how many errors checking each item found.
pub(crate) fn file(
    file: &ast::File,
    units: Vec<Unit>,
    imports: Vec<Import>,
    diagnostics: &mut Vec<Diagnostic>,
) -> (Module, Index, Vec<usize>) {
    let unchecked = |item: &ast::Item| Item {
        name: item.name.text.clone(),
        span: item.name.span,
        budget: None,
        uses: Vec::new(),
        kind: ItemKind::Broken,
    };
    let mut module = Module { items: file.items.iter().map(unchecked).collect(), imports, ..Module::default() };
    let mut index = Index::new(file, units, diagnostics);
    let mut errors = vec![0; file.items.len()];
    for id in index.order(file, diagnostics) {
        let (item, earlier) = (&file.items[id.0 as usize], diagnostics.len());
        let mut resolver = Resolver::new(&mut module, &index, diagnostics, id);
        let (kind, interface) = resolver.item(item);
        match resolver.outcome(item, kind) {
            Ok((kind, uses)) => {
                let checked = &mut module.items[id.0 as usize];
                (checked.kind, checked.uses) = (kind, uses);
            }
            Err(reported) => index.reported = Some(reported),
        }
        index.publish(id, interface);
        errors[id.0 as usize] = diagnostics.len() - earlier;
    }
    for (id, item) in (0..).map(ItemId).zip(&file.items) {
        let Some(budget) = &item.budget else { continue };
        let steps = Resolver::new(&mut module, &index, diagnostics, id).budget(budget);
        module.items[id.0 as usize].budget = steps;
    }
    (module, index, errors)
}

pub(crate) fn expectation(
    expectation: &ast::Expr,
    program: ItemId,
    module: &mut Module,
    index: &Index,
    diagnostics: &mut Vec<Diagnostic>,
) -> Option<Expr> {
    let found = module.items.get(program.0 as usize).map(|item| &item.kind);
    if !matches!(found, Some(ItemKind::Program(_))) {
        diagnostics.push(Diagnostic::invalid(expectation.span, "this expectation needs a program without errors"));
        return None;
    }
    let mut resolver = Resolver::new(module, index, diagnostics, program);
    resolver.scope = index.interface(program)?.scope.clone();
    let checked = resolver.expectation(expectation).filter(|_| resolver.broken.is_none());
    if checked.is_none() && diagnostics.is_empty() {
        diagnostics.push(Diagnostic::invalid(expectation.span, "this expectation uses an item that has an error"));
    }
    checked
}

impl<'a> Resolver<'a> {
    fn new(module: &'a mut Module, index: &'a Index, diagnostics: &'a mut Vec<Diagnostic>, item: ItemId) -> Self {
        Resolver {
            module,
            index: index.seen_by(item),
            diagnostics,
            item,
            scope: Scope::default(),
            place: Place::Annotation,
            inputs: Vec::new(),
            output: Output::Nothing,
            uses: Vec::new(),
            recursive: false,
            has_claim: false,
            has_mean: false,
            is_total: false,
            bare: false,
            signature: None,
            tameness: tame::Tameness::default(),
            in_body: false,
            gatherings: members::Gatherings::default(),
            unknown: FxHashSet::default(),
            broken: None,
        }
    }

    /// The checked item with its `uses`, or the evidence that lets it stay broken.
    fn outcome(mut self, item: &ast::Item, kind: Option<ItemKind>) -> Result<(ItemKind, Vec<Instance>), Reported> {
        self.broken.or(item.error).map_or(Ok(()), Err)?;
        match kind.filter(|_| !self.index.all.is_duplicate(self.item)) {
            Some(kind) => Ok((kind, self.uses)),
            None => Err(self.earlier_error()),
        }
    }

    fn report(&mut self, diagnostic: Diagnostic) {
        self.broken = Some(Reported::new(diagnostic, self.diagnostics));
    }

    /// For a failure that should follow from an error elsewhere. If there is none after all, this reports one.
    fn earlier_error(&mut self) -> Reported {
        self.index.all.reported.or_else(|| Reported::among(self.diagnostics)).unwrap_or_else(|| {
            let Item { name, span, .. } = self.module.item(self.item);
            Reported::new(names::unexplained(*span, name), self.diagnostics)
        })
    }

    fn fail<T>(&mut self, diagnostic: Diagnostic) -> Option<T> {
        self.report(diagnostic);
        None
    }

    /// An unknown name is reported at its first use in an item.
    fn fail_once<T>(&mut self, diagnostic: Diagnostic) -> Option<T> {
        if self.unknown.insert(diagnostic.message.clone()) { self.fail(diagnostic) } else { self.fail_silently() }
    }

    /// Fails for a reason that was reported elsewhere.
    fn fail_silently<T>(&mut self) -> Option<T> {
        self.broken = Some(self.earlier_error());
        None
    }

    fn at<T>(&mut self, place: Place, check: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.place, place);
        let result = check(self);
        self.place = outer;
        result
    }

    /// Checks every element, also after one has failed.
    fn each<S, T>(&mut self, elements: &[S], mut check: impl FnMut(&mut Self, &S) -> Option<T>) -> Option<Vec<T>> {
        let mut checked = Vec::with_capacity(elements.len());
        for element in elements {
            checked.extend(check(self, element));
        }
        (checked.len() == elements.len()).then_some(checked)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_item_that_is_checked_too_early_gets_an_error() {
        let (text, mut diagnostics) = ("fn f() -> int { N } const N: int = 1;", Vec::new());
        let mut written = crate::parse::file(text.parse().unwrap(), &mut crate::Spans::default(), &mut diagnostics);
        written.items[0].mentions.reads.clear();
        let (module, ..) = file(&written, vec![Unit { items: 2, ..Unit::default() }], Vec::new(), &mut diagnostics);
        assert!(matches!(module.items[0].kind, ItemKind::Broken));
        assert_eq!(diagnostics.iter().map(|it| &*it.message).collect::<Vec<_>>(), ["`f` could not be checked"]);
    }
}
