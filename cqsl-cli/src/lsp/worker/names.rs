//! What each name stands for, and the outline of items.

use super::subject::{Extent, Subject};
use crate::lsp::findings::Placed;
use crate::lsp::text::Range;
use crate::lsp::tokens::is_word;
use cqsl_prover::HeaderKind;
use cqsl_runtime::tree::{
    Claim, Expr, ExprKind, ItemId, ItemKind, LemmaClaim, Module, StatementKind, VarId, Walk, for_each_statement,
};
use serde_json::{Value, json};
use std::collections::BTreeMap;

pub struct Names<'s> {
    pub subject: &'s Subject<'s>,
    /// By token.
    pub meanings: BTreeMap<usize, Meaning>,
}

#[derive(Clone, Copy)]
pub enum Meaning {
    Item(ItemId),
    Variable(VarId),
}

impl<'s> Names<'s> {
    /// The tree tells which variable an expression reads. Any other name is looked up, which works in a broken item too.
    pub fn of(subject: &'s Subject<'s>) -> Names<'s> {
        let (module, tokens, items) = (&subject.model.parsed.module, &subject.tokens, visible_items(subject));
        let word = |token| tokens.get(token).trim_start_matches("r#");
        let named = |id: VarId, span| {
            let token = tokens.at(subject.bytes(span)?.start);
            (word(token) == module.variable(id).name).then_some((token, id))
        };
        let all = (0..module.variables.len() as u32).map(VarId);
        let declared: BTreeMap<_, _> = all.rev().filter_map(|id| named(id, module.variable(id).span)).collect();
        let mut meanings = BTreeMap::new();
        for item in &subject.items {
            let read = Walk::new(expressions(module, item.id)).filter_map(|expr| match expr.kind {
                ExprKind::Variable(id) => named(id, expr.span),
                _ => None,
            });
            let known: BTreeMap<_, _> = read.collect();
            let own = declared.range(item.first..=item.last).map(|(_, id)| *id);
            let in_scope = of_program(module, item.id).chain(own).rev();
            let variables: BTreeMap<_, _> = in_scope.map(|id| (module.variable(id).name.as_str(), id)).collect();
            for token in (item.name..=item.last).filter(|token| is_word(word(*token))) {
                let as_item = items.get(word(token)).map(|id| Meaning::Item(*id));
                let variable = declared.get(&token).or(known.get(&token)).or(variables.get(word(token)));
                let meaning = match (tokens.get(token + 1), tokens.get(token + 2)) {
                    _ if token == item.name => Some(Meaning::Item(item.id)),
                    ("(", _) => as_item,
                    // In `by claim(v = e)`, the variable is that claim's.
                    ("=", next) if next != "=" && matches!(tokens.before(token), "(" | ",") => None,
                    _ => variable.map(|id| Meaning::Variable(*id)).or(as_item),
                };
                meanings.extend(meaning.map(|meaning| (token, meaning)));
            }
        }
        Names { subject, meanings }
    }

    pub fn definitions(&self) -> Vec<Placed> {
        let (subject, module) = (self.subject, &self.subject.model.parsed.module);
        let names = self.meanings.iter().filter_map(|(token, meaning)| {
            let span = match *meaning {
                Meaning::Item(id) => module.item(id).span,
                Meaning::Variable(id) => module.variable(id).span,
            };
            Some(subject.placed(&subject.tokens.bytes(*token), subject.location(span)?))
        });
        let used = subject.uses.iter().filter_map(|(token, import)| Some((*token, subject.imports[*import].as_ref()?)));
        let files = used.chain(subject.included.iter().map(|file| (1, file))).map(|(token, file)| {
            subject.placed(&subject.tokens.bytes(token), json!({ "uri": file.uri, "range": Range::default() }))
        });
        names.chain(files).collect()
    }
}

/// The text's own items, and else the `pub` ones of the files that it uses itself.
fn visible_items<'s>(subject: &'s Subject) -> BTreeMap<&'s str, ItemId> {
    let parsed = &subject.model.parsed;
    let is_visible = |id: &ItemId| {
        let is_public = parsed.headers.get(id.0 as usize).is_some_and(|header| !header.visibility.is_empty());
        let file = parsed.spans.get(parsed.module.item(*id).span).import;
        file.is_none_or(|file| is_public && subject.uses.iter().any(|(_, used)| *used == file))
    };
    let visible: Vec<_> = parsed.module.item_ids().filter(is_visible).collect();
    visible.into_iter().rev().map(|id| (parsed.module.item(id).name.as_str(), id)).collect()
}

/// The parameters and locals of a program, or of a theorem's.
fn of_program(module: &Module, item: ItemId) -> impl DoubleEndedIterator<Item = VarId> {
    let program = if let ItemKind::Theorem(theorem) = &module.item(item).kind { theorem.program } else { item };
    module.program(program).into_iter().flat_map(|it| it.parameters.iter().chain(&it.locals)).copied()
}

fn expressions(module: &Module, item: ItemId) -> Vec<&Expr> {
    fn of_claim(claim: &Claim) -> Vec<&Expr> {
        let clauses = [&claim.condition, &claim.resource, &claim.requires, &claim.ensures].into_iter().flatten();
        clauses.chain(claim.mean.iter().flat_map(|mean| [&mean.value, &mean.bound])).collect()
    }
    let mut found = match &module.item(item).kind {
        ItemKind::Function(function) => function.ensures.iter().chain([&function.body]).collect(),
        ItemKind::Predicate(predicate) => vec![&predicate.body],
        ItemKind::Lemma(lemma) => match &lemma.claim {
            LemmaClaim::AtMost(left, right) => lemma.condition.iter().chain([left, right]).collect(),
            LemmaClaim::Holds(claim) => lemma.condition.iter().chain([claim]).collect(),
        },
        ItemKind::Program(program) => of_claim(&program.claim),
        ItemKind::Theorem(theorem) => of_claim(&theorem.claim),
        ItemKind::Constant(_) | ItemKind::Broken => Vec::new(),
    };
    for_each_statement(module.statements(item).map_or(&[], Vec::as_slice), &mut |statement| {
        found.extend(statement.operands().into_iter().chain(statement.annotations()));
        if let StatementKind::Threads(threads) = &statement.kind {
            found.extend(threads.iter().flat_map(|thread| thread.requires.iter().chain(&thread.ensures)));
        }
    });
    found
}

pub fn symbols(subject: &Subject) -> Vec<Value> {
    let (parsed, tokens) = (&subject.model.parsed, &subject.tokens);
    let symbol = |item: &Extent| {
        // The protocol's numbers for a function, a constant and a property.
        let kind = match parsed.headers.get(item.id.0 as usize)?.kind {
            HeaderKind::Program | HeaderKind::Function | HeaderKind::Predicate => 12,
            HeaderKind::Constant => 14,
            HeaderKind::Lemma | HeaderKind::Theorem => 7,
        };
        Some(json!({
            "name": parsed.module.item(item.id).name,
            "detail": tokens.before(item.name),
            "kind": kind,
            "range": subject.text.range(&tokens.stretch(item.first, item.last)),
            "selectionRange": subject.text.range(&tokens.bytes(item.name)),
        }))
    };
    subject.items.iter().filter_map(symbol).collect()
}
