//! The loop that talks to the editor. It never waits for a proof.

use super::answers::{Question, field};
use super::document::Document;
use super::files::Open;
use super::findings::{Job, Stage, Update};
use super::process::Process;
use super::text::Text;
use super::transport::{self, Refusal, notify, respond};
use super::{Event, formatting};
use crate::Failure;
use lsp_server::{ErrorCode, Message, Notification, Request, RequestId};
use serde_json::{Value, json};
use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::mpsc::{self, Sender};
use std::thread;
use std::time::{Duration, Instant};

/// How often imported files are read again. Not every editor can watch files.
const LOOK_EVERY: Duration = Duration::from_millis(500);

struct Server {
    program: PathBuf,
    events: Sender<Event>,
    /// What the editor can do, once it has said so.
    capabilities: Option<Value>,
    is_shut_down: bool,
    documents: BTreeMap<String, Document>,
    /// When imported files are next compared with what the checks saw.
    next_look: Instant,
    /// The token under which the editor shows that a proof is running.
    progress: Option<String>,
    /// Numbers processes, tokens and our own requests.
    count: u64,
}

pub fn serve(program: PathBuf) -> Result<(), Failure> {
    let (events, inbox) = mpsc::channel();
    let from_editor = events.clone();
    thread::Builder::new()
        .spawn(move || transport::listen(&from_editor))
        .map_err(|error| Failure::Call(format!("cannot start a thread: {error}")))?;
    let mut server = Server {
        program,
        events,
        capabilities: None,
        is_shut_down: false,
        documents: BTreeMap::new(),
        next_look: Instant::now(),
        progress: None,
        count: 0,
    };
    loop {
        // Of edits that come together, only the last is checked.
        for event in inbox.recv_timeout(LOOK_EVERY).into_iter().chain(inbox.try_iter()) {
            match event {
                Event::Message(Message::Request(request)) => server.request(request),
                Event::Message(Message::Notification(it)) if it.method != "exit" => _ = server.notification(&it),
                Event::Message(Message::Response(_)) => {}
                Event::Garbled(message) => notify("window/logMessage", json!({ "type": 1, "message": message })),
                Event::Found(number, update) => server.found(number, update),
                Event::Message(Message::Notification(_)) | Event::Left if server.is_shut_down => return Ok(()),
                // The protocol asks for the status 1.
                Event::Message(Message::Notification(_)) | Event::Left => return Err(Failure::Model),
            }
        }
        server.start_checks();
        server.show_progress();
    }
}

impl Server {
    fn supports(&self, capability: &str) -> bool {
        self.capabilities.as_ref().and_then(|all| all.pointer(capability)).is_some_and(|it| it == true)
    }

    fn refreshes_hints(&self) -> bool {
        self.supports("/workspace/inlayHint/refreshSupport")
    }

    /// Then we format only `.cqsl` files, and rust-analyzer stays the one formatter of Rust files.
    fn registers_formatting(&self) -> bool {
        self.supports("/textDocument/formatting/dynamicRegistration")
    }

    /// Nothing depends on the editor's answer.
    fn ask(&mut self, method: &str, params: Value) {
        self.count += 1;
        transport::send(Request { id: self.count.to_string().into(), method: method.to_owned(), params });
    }

    fn request(&mut self, request: Request) {
        if let Some(result) = self.result(&request).transpose() {
            respond(request.id, result);
        }
    }

    /// `None` if the document answers.
    fn result(&mut self, Request { id, method, params }: &Request) -> Result<Option<Value>, Refusal> {
        let uri = || field::<String>(&params["textDocument"]["uri"]);
        Ok(Some(match (method.as_str(), self.capabilities.is_some()) {
            _ if self.is_shut_down => return Err((ErrorCode::InvalidRequest, "the server is shut down".to_owned())),
            ("initialize", false) => self.initialize(params),
            ("initialize", true) => return Err((ErrorCode::InvalidRequest, "the server is running".to_owned())),
            (_, false) => return Err((ErrorCode::ServerNotInitialized, "`initialize` comes first".to_owned())),
            ("shutdown", _) => {
                std::mem::take(&mut self.documents).values_mut().for_each(Document::close);
                self.is_shut_down = true;
                Value::Null
            }
            ("textDocument/formatting", _) => {
                json!(self.documents.get(&uri()?).and_then(|it| formatting::edits(&Text::new(&it.text), it.is_rust)))
            }
            _ => {
                let question = Question::read(method, params, self.refreshes_hints())?;
                let Some(document) = self.documents.get_mut(&uri()?) else { return Ok(Some(Value::Null)) };
                document.waiting.push((id.clone(), question));
                document.answer_what_is_known();
                return Ok(None);
            }
        }))
    }

    fn initialize(&mut self, params: &Value) -> Value {
        self.capabilities = Some(params["capabilities"].clone());
        json!({
            "serverInfo": { "name": "cqsl", "version": env!("CARGO_PKG_VERSION") },
            "capabilities": {
                // Each change brings the whole text.
                "textDocumentSync": { "openClose": true, "change": 1 },
                "codeActionProvider": { "codeActionKinds": ["quickfix", "refactor.rewrite", "source.format.cqsl"] },
                "definitionProvider": true,
                "documentFormattingProvider": !self.registers_formatting(),
                "documentSymbolProvider": { "label": "cqsl" },
                "hoverProvider": true,
                "inlayHintProvider": true,
            },
        })
    }

    /// One that is malformed or out of turn is dropped.
    fn notification(&mut self, Notification { method, params }: &Notification) -> Option<()> {
        self.capabilities.as_ref().filter(|_| !self.is_shut_down)?;
        let (named, uri) = (&params["textDocument"], params["textDocument"]["uri"].as_str());
        match method.as_str() {
            "initialized" if self.registers_formatting() => {
                let options = json!({ "documentSelector": [{ "language": "cqsl" }, { "pattern": "**/*.cqsl" }] });
                let formatting =
                    json!({ "id": "format", "method": "textDocument/formatting", "registerOptions": options });
                self.ask("client/registerCapability", json!({ "registrations": [formatting] }));
            }
            "textDocument/didOpen" => {
                let (uri, text) = (uri?, named["text"].as_str()?);
                let document = self.documents.entry(uri.to_owned());
                document.or_insert_with(|| Document::new(uri, &named["languageId"])).edit(text, &named["version"]);
            }
            "textDocument/didChange" => {
                let whole = params["contentChanges"].as_array()?.last().filter(|it| it["range"].is_null())?;
                self.documents.get_mut(uri?)?.edit(whole["text"].as_str()?, &named["version"]);
            }
            "textDocument/didClose" => self.documents.remove(uri?)?.close(),
            "$/cancelRequest" => {
                let meant: RequestId = field(&params["id"]).ok()?;
                for document in self.documents.values_mut() {
                    document.refuse(ErrorCode::RequestCanceled, "it was cancelled", |id| *id == meant);
                }
            }
            _ => {}
        }
        self.next_look = Instant::now();
        Some(())
    }

    fn found(&mut self, number: u64, update: Option<Update>) {
        let is_its = |document: &&mut Document| document.process.as_ref().is_some_and(|it| it.number == number);
        let Some(document) = self.documents.values_mut().find(is_its) else { return };
        let has_errors = matches!(update, Some(Update::Parsed { .. } | Update::Checked { .. }));
        let has_hints = matches!(update, Some(Update::Inferred { .. }));
        match update {
            Some(update) => document.findings.add(update),
            None if document.findings.stage == Stage::Done => document.process = None,
            None => {
                document.process = None;
                document.give_up("its process ended, perhaps for lack of memory");
            }
        }
        if has_errors {
            document.publish();
            // An imported file may have changed before it was known to be one.
            self.next_look = Instant::now();
        }
        document.answer_what_is_known();
        if has_hints && self.refreshes_hints() {
            self.ask("workspace/inlayHint/refresh", Value::Null);
        }
    }

    fn start_checks(&mut self) {
        if Instant::now() < self.next_look {
            return;
        }
        self.next_look = Instant::now() + LOOK_EVERY;
        let models = self.documents.values().filter(|it| !it.is_rust);
        let open = Open(models.filter_map(|it| Some((it.path.clone()?, it.text.clone()))).collect());
        for document in self.documents.values_mut() {
            if document.findings.inputs.iter().any(|input| open.has_changed(input)) {
                document.forget();
            }
            if !document.is_due() {
                continue;
            }
            let (uri, path, text) = (document.uri.clone(), document.path.clone(), document.text.clone());
            let job = Job { uri, path, text, is_rust: document.is_rust, open: open.clone() };
            self.count += 1;
            match Process::start(&self.program, self.count, &job, self.events.clone()) {
                Ok(process) => document.process = Some(process),
                Err(error) => document.give_up(&format!("cannot start `{}`: {error}", self.program.display())),
            }
            document.answer_what_is_known();
        }
    }

    /// While a proof runs, the absence of errors means nothing yet.
    fn show_progress(&mut self) {
        let is_proving = self.documents.values().any(|it| it.findings.stage <= Stage::Proving);
        if is_proving && self.progress.is_none() && self.supports("/window/workDoneProgress") {
            let token = format!("cqsl-{}", self.count);
            self.ask("window/workDoneProgress/create", json!({ "token": token }));
            notify("$/progress", json!({ "token": token, "value": { "kind": "begin", "title": "Proving" } }));
            self.progress = Some(token);
        } else if let Some(token) = self.progress.take_if(|_| !is_proving) {
            notify("$/progress", json!({ "token": token, "value": { "kind": "end" } }));
        }
    }
}
