//! The hover on an item: what it claims, in plain words, and whether that is proved.

use super::markdown::{block, prose};
use super::names::{Meaning, Names};
use crate::claims::Proved;
use crate::lsp::findings::Placed;
use crate::model::Model;
use cqsl_infer::Inferred;
use cqsl_runtime::tree::{ItemId, ItemKind, print};

/// The most characters of a definition that are shown.
const MAX_CHARACTERS: usize = 400;

/// On each item's head, and on each use of its name. `found` is there once the check has ended.
pub fn hovers(names: &Names, found: Option<&Inferred>) -> Vec<Placed> {
    let (subject, tokens) = (names.subject, &names.subject.tokens);
    let module = &subject.model.parsed.module;
    let heads = subject.items.iter().map(|item| {
        let end = if tokens.get(item.last) == ";" { item.last - 1 } else { item.last };
        let is_definition = matches!(module.item(item.id).kind, ItemKind::Function(_) | ItemKind::Predicate(_));
        let has_body = is_definition || module.statements(item.id).is_some_and(|body| !body.is_empty());
        let body = tokens.partner(end).filter(|body| has_body && *body > item.name);
        (item.id, tokens.stretch(item.first, body.map_or(end, |body| body - 1)))
    });
    let uses = names.meanings.iter().filter_map(|(token, meaning)| match meaning {
        Meaning::Item(id) => Some((*id, tokens.bytes(*token))),
        Meaning::Variable(_) => None,
    });
    let texts: Vec<_> = module.item_ids().map(|id| described(&subject.model, id, found)).collect();
    heads.chain(uses).filter_map(|(id, bytes)| Some(subject.placed(&bytes, texts[id.0 as usize].clone()?))).collect()
}

fn described(model: &Model, id: ItemId, found: Option<&Inferred>) -> Option<String> {
    let module = &model.parsed.module;
    let (item, claim) = (module.item(id), Proved::of(module, module.item(id)));
    let head =
        |keyword: &str, parameters| format!("{keyword} {}({})", item.name, print::declarations(module, parameters));
    let show = |expr| print::shortened(module, expr, MAX_CHARACTERS);
    let kind = claim.as_ref().map_or("program".to_owned(), Proved::kind);
    let mut code = vec![match &item.kind {
        ItemKind::Function(function) => format!("{} {{ {} }}", head("fn", &function.parameters), show(&function.body)),
        ItemKind::Predicate(predicate) => {
            format!("{} {{ {} }}", head("pred", &predicate.parameters), show(&predicate.body))
        }
        ItemKind::Constant(constant) => format!("const {} = {}", item.name, show(&constant.value)),
        ItemKind::Lemma(lemma) => head(&kind, &lemma.parameters),
        ItemKind::Program(program) => head(&kind, &program.parameters),
        ItemKind::Theorem(theorem) => format!("{kind} {} on {}", item.name, module.item(theorem.program).name),
        ItemKind::Broken => return None,
    }];
    code.extend(claim.iter().flat_map(|claim| claim.clauses.clone()));
    let mut paragraphs = vec![block(&code.join("\n    "))];
    if let Some(claim) = claim {
        let assumed: String = claim.assumptions.iter().map(|name| format!(" It assumes `{name}`.")).collect();
        paragraphs.push(format!("The claim in words: {}", prose(&claim.sentence)));
        paragraphs.push(format!("{}{assumed}", verdict(model, id, found)));
    }
    let docs = model.parsed.headers.get(id.0 as usize).filter(|header| !header.docs.is_empty());
    paragraphs.extend(docs.map(|header| prose(&header.docs.join(" "))));
    Some(paragraphs.join("\n\n"))
}

fn verdict(model: &Model, id: ItemId, found: Option<&Inferred>) -> &'static str {
    let Some(Inferred { report, annotated }) = found else { return "**Not checked yet.**" };
    let is_inferred = annotated.as_ref().is_some_and(|it| it.items.contains(&model.parsed.module.item(id).name));
    match model.proof(report) {
        Some(_) if is_inferred => "**Proved**, with inferred annotations.",
        Some(_) => "**Proved.**",
        None if report.open.contains(&id) => "**Not proved.**",
        // One claim may rest on another.
        None => "**Not proved** while the model has errors.",
    }
}
