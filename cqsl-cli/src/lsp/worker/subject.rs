//! A model, and where its parts lie in the editor's text and in other files.

use crate::lsp::findings::{Job, Placed};
use crate::lsp::text::{Bytes, Edit, Text};
use crate::lsp::tokens::{Invocation, Tokens};
use crate::model::Model;
use cqsl_runtime::tree::{ItemId, SpanId};
use serde_json::{Value, json};

pub struct Subject<'j> {
    pub uri: &'j str,
    pub text: &'j Text,
    /// The whole text, or one `chpgcl!`.
    pub whole: Bytes,
    pub inside: Bytes,
    /// Of the inside.
    pub tokens: Tokens<'j>,
    pub model: Model,
    /// The file that holds the model, for `chpgcl!(include "path")`.
    pub included: Option<File>,
    /// One for each import of the model, if there is a file to show.
    pub imports: Vec<Option<File>>,
    /// The token that names an import in a `use`, and which import that is.
    pub uses: Vec<(usize, usize)>,
    /// Those that stand in this text.
    pub items: Vec<Extent>,
}

pub struct File {
    pub uri: String,
    pub text: Text,
}

/// An item, by its tokens.
pub struct Extent {
    pub id: ItemId,
    pub first: usize,
    pub name: usize,
    pub last: usize,
}

impl<'j> Subject<'j> {
    pub fn new(job: &'j Job, text: &'j Text, place: Invocation, model: Model, included: Option<File>) -> Subject<'j> {
        let (Invocation { whole, inside }, uri) = (place, job.uri.as_str());
        let (tokens, imports, uses, items) = (Tokens::new(text.as_str(), &inside), Vec::new(), Vec::new(), Vec::new());
        let mut subject = Subject { uri, text, whole, inside, tokens, model, included, imports, uses, items };
        subject.items = subject.extents();
        subject
    }

    /// The tree has only the name of an item.
    fn extents(&self) -> Vec<Extent> {
        let (module, tokens) = (&self.model.parsed.module, &self.tokens);
        let names = module.item_ids().filter_map(|id| Some((id, tokens.at(self.bytes(module.item(id).span)?.start))));
        let mut items: Vec<_> =
            names.map(|(id, name)| Extent { id, first: self.first_of(name), name, last: name }).collect();
        let ends: Vec<_> = items.iter().skip(1).map(|item| item.first).chain([tokens.len()]).collect();
        for (item, end) in items.iter_mut().zip(ends) {
            while item.last + 1 < end && tokens.get(item.last + 1) != "use" {
                item.last = tokens.partner(item.last + 1).unwrap_or(0).clamp(item.last + 1, end - 1);
            }
        }
        items
    }

    /// Goes back from an item's name, over its keywords and attributes.
    fn first_of(&self, name: usize) -> usize {
        let (tokens, mut first) = (&self.tokens, name.saturating_sub(1));
        loop {
            let opener = first.checked_sub(1).and_then(|last| tokens.partner(last)).filter(|opener| *opener < first);
            first = match opener {
                Some(opener) if matches!(tokens.before(opener), "pub" | "#") => opener - 1,
                _ if matches!(tokens.before(first), "pub" | "total") => first - 1,
                _ => return first,
            };
        }
    }

    pub fn item_at(&self, token: usize) -> Option<&Extent> {
        self.items.iter().find(|item| (item.first..=item.last).contains(&token))
    }

    /// `None` for a span in another file.
    pub fn bytes(&self, span: SpanId) -> Option<Bytes> {
        let location = self.model.parsed.spans.get(span);
        (location.import.is_none() && self.included.is_none()).then(|| self.text.source.bytes(&location))
    }

    /// The span, or else the `use` or the `include` that leads to its file.
    pub fn nearest_bytes(&self, span: SpanId) -> Bytes {
        self.bytes(self.model.parsed.imported(span).map_or(span, |file| file.via)).unwrap_or(self.whole.clone())
    }

    pub fn location(&self, span: SpanId) -> Option<Value> {
        let location = self.model.parsed.spans.get(span);
        let file = match location.import {
            Some(import) => Some(self.imports.get(import)?.as_ref()?),
            None => self.included.as_ref(),
        };
        let (uri, text) = file.map_or((self.uri, self.text), |file| (&file.uri, &file.text));
        Some(json!({ "uri": uri, "range": text.range_of(&location) }))
    }

    pub fn placed(&self, bytes: &Bytes, value: impl Into<Value>) -> Placed {
        Placed { range: self.text.range(bytes), value: value.into() }
    }

    pub fn action(&self, offered_at: &Bytes, kind: &str, title: &str, edits: &[Edit]) -> Placed {
        self.placed(offered_at, json!({ "title": title, "kind": kind, "edit": { "changes": { self.uri: edits } } }))
    }
}
