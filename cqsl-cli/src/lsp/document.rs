//! A text that is open in the editor, with its check and the requests that wait for that.

use super::answers::Question;
use super::files::path_of;
use super::findings::{Findings, Stage};
use super::process::Process;
use super::text::Range;
use super::transport::{notify, respond};
use crate::model;
use lsp_server::{ErrorCode, RequestId};
use serde_json::{Value, json};
use std::path::{Path, PathBuf};

pub struct Document {
    pub uri: String,
    pub path: Option<PathBuf>,
    pub is_rust: bool,
    pub text: String,
    version: Option<i64>,
    /// Always of this text.
    pub findings: Findings,
    pub process: Option<Process>,
    pub waiting: Vec<(RequestId, Question)>,
    shows_errors: bool,
}

impl Document {
    pub fn new(uri: &str, language: &Value) -> Document {
        Document {
            uri: uri.to_owned(),
            path: path_of(uri),
            is_rust: language == "rust" || model::is_rust(Path::new(uri)),
            text: String::new(),
            version: None,
            findings: Findings::default(),
            process: None,
            waiting: Vec::new(),
            shows_errors: false,
        }
    }

    pub fn edit(&mut self, text: &str, version: &Value) {
        (self.text, self.version) = (text.to_owned(), version.as_i64());
        self.refuse(ErrorCode::ContentModified, "the text has changed", |_| true);
        self.forget();
        if self.is_rust && !text.contains("chpgcl") {
            self.finish();
        }
    }

    /// Stops the check, so that a new one is due.
    pub fn forget(&mut self) {
        (self.process, self.findings) = (None, Findings::default());
    }

    pub fn is_due(&self) -> bool {
        self.process.is_none() && self.findings.stage == Stage::Reading
    }

    pub fn close(&mut self) {
        self.refuse(ErrorCode::RequestCanceled, "the text is closed", |_| true);
        self.forget();
        self.finish();
    }

    /// With nothing to say.
    fn finish(&mut self) {
        self.findings.stage = Stage::Done;
        if self.shows_errors {
            self.publish();
        }
    }

    /// A check without an end must not look like one that found no error.
    pub fn give_up(&mut self, cause: &str) {
        let message =
            format!("the check stopped early: {cause}\nhelp: run `cqsl check`, or restart the language server");
        let severity = if self.findings.stage == Stage::Describing { 2 } else { 1 };
        let error = json!({ "range": Range::default(), "severity": severity, "source": "cqsl", "message": message });
        self.findings.errors.diagnostics.push(error);
        self.findings.stage = Stage::Done;
        self.publish();
    }

    pub fn publish(&mut self) {
        let diagnostics = &self.findings.errors.diagnostics;
        self.shows_errors = !diagnostics.is_empty();
        let mut params = json!({ "uri": self.uri, "diagnostics": diagnostics });
        if let Some(version) = self.version {
            params["version"] = version.into();
        }
        notify("textDocument/publishDiagnostics", params);
    }

    pub fn refuse(&mut self, code: ErrorCode, why: &str, is_meant: impl Fn(&RequestId) -> bool) {
        for (id, _) in self.waiting.extract_if(.., |(id, _)| is_meant(id)) {
            respond(id, Err((code, why.to_owned())));
        }
    }

    pub fn answer_what_is_known(&mut self) {
        for (id, question) in self.waiting.extract_if(.., |(_, question)| question.stage() <= self.findings.stage) {
            respond(id, Ok(question.answer(&self.findings)));
        }
    }
}
