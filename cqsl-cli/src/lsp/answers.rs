//! Answers the editor's requests from what a worker has found.

use super::findings::{Findings, Placed, Stage};
use super::text::{Position, Range};
use super::transport::Refusal;
use lsp_server::ErrorCode;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

pub enum Question {
    Symbols,
    Definition(Position),
    Hover(Position),
    /// It waits for the proof if the editor cannot be told to ask again.
    Hints {
        range: Range,
        waits: bool,
    },
    Actions {
        range: Range,
        kinds: Option<Vec<String>>,
    },
}

pub fn field<T: DeserializeOwned>(value: &Value) -> Result<T, Refusal> {
    T::deserialize(value).map_err(|error| (ErrorCode::InvalidParams, error.to_string()))
}

impl Question {
    pub fn read(method: &str, params: &Value, refreshes_hints: bool) -> Result<Question, Refusal> {
        Ok(match method {
            "textDocument/documentSymbol" => Question::Symbols,
            "textDocument/definition" => Question::Definition(field(&params["position"])?),
            "textDocument/hover" => Question::Hover(field(&params["position"])?),
            "textDocument/inlayHint" => Question::Hints { range: field(&params["range"])?, waits: !refreshes_hints },
            "textDocument/codeAction" => {
                Question::Actions { range: field(&params["range"])?, kinds: field(&params["context"]["only"])? }
            }
            _ => return Err((ErrorCode::MethodNotFound, format!("there is no method `{method}`"))),
        })
    }

    /// From when it can be answered. An editor may hold back rust-analyzer's answers until it has ours.
    pub fn stage(&self) -> Stage {
        if matches!(self, Question::Hints { waits: true, .. }) { Stage::Done } else { Stage::Proving }
    }

    pub fn answer(&self, findings: &Findings) -> Value {
        match self {
            Question::Symbols => json!(findings.symbols),
            Question::Definition(position) => json!(innermost(&findings.definitions, *position).map(|it| &it.value)),
            Question::Hover(position) => json!(
                innermost(findings.values.iter().chain(&findings.claims), *position)
                    .map(|it| json!({ "range": it.range, "contents": { "kind": "markdown", "value": it.value } }))
            ),
            Question::Hints { range, .. } => {
                findings.hints.iter().filter(|it| range.touches(it.range.start)).map(|it| it.value.clone()).collect()
            }
            Question::Actions { range, kinds } => {
                let is_wanted = |action: &Value| {
                    let own = format!("{}.", action["kind"].as_str().unwrap_or_default());
                    kinds.as_ref().is_none_or(|kinds| kinds.iter().any(|kind| own.starts_with(&format!("{kind}."))))
                };
                let near =
                    findings.errors.fixes.iter().chain(&findings.actions).filter(|it| it.range.shares_a_line(range));
                near.map(|it| &it.value).filter(|action| is_wanted(action)).cloned().collect()
            }
        }
    }
}

fn innermost<'f>(all: impl IntoIterator<Item = &'f Placed>, position: Position) -> Option<&'f Placed> {
    let around = all.into_iter().filter(|it| it.range.touches(position));
    around.max_by_key(|it| (it.range.start, std::cmp::Reverse(it.range.end)))
}
