//! The hover on a statement: the value that the proof has there, from the outline that `cqsl report` draws.

use super::markdown::block;
use super::subject::Subject;
use crate::lsp::findings::Placed;
use crate::lsp::tokens::is_in_word;
use crate::model::Model;
use cqsl_infer::Inferred;
use cqsl_prover::{Annotation, Line, Options, outline, prove};
use cqsl_runtime::tree::{ItemId, SpanId, StatementKind, for_each_statement};
use std::collections::{BTreeMap, VecDeque};

const MAX_DEFINITIONS: usize = 8;
const VALUE: &str = "Before this statement, the proof has this lower bound on what the rest of the code guarantees.";
const MEAN: &str = " After `mean` stands its upper bound on the claimed mean.";
const OPEN: &str = "**The proof is not complete**, so this is only what its annotations give.";

/// An expectation, and the resource invariant beside it.
type Before<'o> = (&'o Annotation, Option<&'o str>);

/// What the lines of one item say.
#[derive(Default)]
struct Values<'o> {
    before: BTreeMap<SpanId, Before<'o>>,
    definitions: BTreeMap<&'o str, &'o str>,
    /// Those that are still to come, in order. An outline has no line for a fork itself.
    forks: VecDeque<SpanId>,
}

pub fn hovers(subject: &Subject, found: Inferred, options: &Options) -> Vec<Placed> {
    let (written, is_proved) = (&subject.model, subject.model.proof(&found.report).is_some());
    let annotated = found.annotated.map(|annotated| written.annotated(annotated));
    let (model, report) = annotated.as_ref().map_or((written, &found.report), |(model, report)| (model, report));
    let module = &model.parsed.module;
    // An outline needs every obligation, and inference leaves out those of a program that it gave up on.
    let whole = (!report.open.is_empty()).then(|| prove(module, options));
    let outlines = outline(module, whole.as_ref().unwrap_or(report)).unwrap_or_default();
    let mut hovers = Vec::new();
    // Inference adds items only after the written ones.
    for (item, outline) in subject.items.iter().zip(&outlines) {
        let mut values = Values::default();
        for_each_statement(module.statements(item.id).map_or(&[], Vec::as_slice), &mut |statement| {
            values.forks.extend(matches!(statement.kind, StatementKind::Threads(_)).then_some(statement.span));
        });
        values.read(&outline.lines);
        let proved = statements(model, item.id);
        for (key, spans) in statements(written, item.id) {
            let Some(same) = proved.get(&key).filter(|same| same.len() == spans.len()) else { continue };
            hovers.extend(spans.iter().zip(same).filter_map(|(span, same)| {
                Some(subject.placed(&subject.bytes(*span)?, values.described(*values.before.get(same)?, is_proved)))
            }));
        }
    }
    hovers
}

/// The statements that the user wrote, by their line and their text, which inference leaves as they are.
fn statements(model: &Model, item: ItemId) -> BTreeMap<(u32, String), Vec<SpanId>> {
    let (module, mut found) = (&model.parsed.module, BTreeMap::<_, Vec<_>>::new());
    for_each_statement(module.statements(item).map_or(&[], Vec::as_slice), &mut |statement| {
        if !model.added.contains(&statement.span) {
            let text = &model.source.text()[model.source.bytes(&model.parsed.spans.get(statement.span))];
            found
                .entry((module.line(statement.span), text.split_whitespace().collect()))
                .or_default()
                .push(statement.span);
        }
    });
    found
}

impl<'o> Values<'o> {
    fn read(&mut self, lines: &'o [Line]) {
        let mut last = None;
        for line in lines {
            if let Line::Expectation(annotation, _) | Line::Resource(annotation) = line {
                self.definitions.extend(annotation.name.as_deref().map(|name| (name, annotation.text.as_str())));
            }
            match line {
                Line::Expectation(annotation, resource) => last = Some((annotation, resource.as_deref())),
                Line::Code(_, Some(span)) => self.before.extend(last.take().map(|before| (*span, before))),
                Line::Code(code, None) if code == "}" => last = None,
                Line::Code(..) | Line::Resource(_) => {}
                Line::Nested(lines) => self.read(lines),
                Line::Threads(threads) => {
                    self.before.extend(self.forks.pop_front().zip(last.take()));
                    threads.iter().for_each(|lines| self.read(lines));
                }
            }
        }
    }

    fn described(&self, (annotation, resource): Before, is_proved: bool) -> String {
        let value = self.definitions.get(annotation.text.as_str()).copied().unwrap_or(&annotation.text);
        let mut lines = vec![value.to_owned()];
        lines.extend(annotation.mean.iter().map(|mean| format!("mean {mean}")));
        lines.extend(resource.map(|resource| format!("resource {resource}")));
        let mut left = self.definitions.clone();
        for _ in 0..MAX_DEFINITIONS {
            let mut words = lines.iter().flat_map(|line| line.split(|character| !is_in_word(character)));
            let Some((name, text)) = words.find_map(|word| left.remove_entry(word)) else { break };
            lines.push(format!("where {name} = {text}"));
        }
        let meaning = if is_proved { VALUE } else { OPEN };
        let mean = if annotation.mean.is_some() && is_proved { MEAN } else { "" };
        format!("{}\n\n{meaning}{mean}", block(&lines.join("\n")))
    }
}
