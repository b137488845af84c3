//! An editor, as far as the tests need one.

use crate::{command, folder};
use lsp_server::{Message, Notification, Request};
use serde_json::{Value, json};
use std::collections::BTreeMap;
use std::io::BufReader;
use std::path::PathBuf;
use std::process::{Child, ChildStdin, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::thread;
use std::time::Duration;

/// Only so that a test fails where it would hang.
const PATIENCE: Duration = Duration::from_secs(120);

pub struct Client {
    pub folder: PathBuf,
    pub server: Child,
    pub input: ChildStdin,
    inbox: Receiver<Value>,
    /// Every message so far.
    pub seen: Vec<Value>,
    pub texts: BTreeMap<String, String>,
    count: i32,
}

impl Client {
    pub fn uninitialized(name: &str, files: &[(&str, &str)]) -> Client {
        let folder = folder(&format!("lsp {name} é"), &[files, &[("Cargo.toml", "")]].concat()).canonicalize().unwrap();
        let mut server = command(&folder, &["lsp"]).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let (input, mut output) = (server.stdin.take().unwrap(), BufReader::new(server.stdout.take().unwrap()));
        let (sender, inbox) = mpsc::channel();
        thread::spawn(move || {
            while let Ok(Some(message)) = Message::read(&mut output) {
                let _ = sender.send(json!(message));
            }
        });
        Client { folder, server, input, inbox, seen: Vec::new(), texts: BTreeMap::new(), count: 0 }
    }

    pub fn new(name: &str, files: &[(&str, &str)]) -> Client {
        let mut client = Client::uninitialized(name, files);
        client.request("initialize", json!({ "capabilities": {} }));
        client.notify("initialized", json!({}));
        client
    }

    pub fn uri(&self, file: &str) -> String {
        let path = self.folder.join(file).display().to_string().replace(r"\\?\", "/").replace('\\', "/");
        let encoded = path.bytes().map(|byte| match byte.is_ascii_alphanumeric() || b"/-._~".contains(&byte) {
            true => char::from(byte).to_string(),
            false => format!("%{byte:02X}"),
        });
        format!("file://{}", encoded.collect::<String>())
    }

    pub fn notify(&mut self, method: &str, params: Value) {
        Message::from(Notification::new(method.to_owned(), params)).write(&mut self.input).unwrap();
    }

    /// Gives the request's number.
    pub fn send(&mut self, method: &str, params: Value) -> i32 {
        self.count += 1;
        Message::from(Request::new(self.count.into(), method.to_owned(), params)).write(&mut self.input).unwrap();
        self.count
    }

    /// The next message of this kind.
    pub fn next(&mut self, is_it: impl Fn(&Value) -> bool) -> Value {
        loop {
            let message = self.inbox.recv_timeout(PATIENCE).unwrap_or_else(|_| panic!("only {:#?}", self.seen));
            self.seen.push(message.clone());
            if is_it(&message) {
                return message;
            }
        }
    }

    pub fn request(&mut self, method: &str, params: Value) -> Value {
        let id = self.send(method, params);
        self.next(|message| message["id"] == id)
    }

    /// Opens the file, or changes its text.
    pub fn write(&mut self, file: &str, text: &str) {
        self.count += 1;
        let document = json!({ "uri": self.uri(file), "version": self.count, "text": text });
        let is_open = self.texts.insert(file.to_owned(), text.to_owned()).is_some();
        let method = if is_open { "textDocument/didChange" } else { "textDocument/didOpen" };
        self.notify(method, json!({ "textDocument": document, "contentChanges": [{ "text": text }] }));
    }

    pub fn close(&mut self, file: &str) {
        self.texts.remove(file);
        self.notify("textDocument/didClose", json!({ "textDocument": { "uri": self.uri(file) } }));
    }

    /// The parameters of a request about a whole file.
    pub fn about(&self, file: &str) -> Value {
        let range = json!({ "start": { "line": 0, "character": 0 }, "end": { "line": 9999, "character": 0 } });
        json!({ "textDocument": { "uri": self.uri(file) }, "range": range, "context": { "diagnostics": [] } })
    }

    pub fn ask(&mut self, method: &str, file: &str) -> Value {
        let response = self.request(&format!("textDocument/{method}"), self.about(file));
        response.get("result").unwrap_or_else(|| panic!("{response}")).clone()
    }

    /// With the cursor where this piece of the text first starts.
    pub fn ask_at(&mut self, method: &str, file: &str, piece: &str) -> Value {
        let mut params = self.about(file);
        params["position"] = position(&self.texts[file], piece);
        self.request(&format!("textDocument/{method}"), params)["result"].clone()
    }

    /// The errors once the check has ended, for which a request for hints waits.
    pub fn errors(&mut self, file: &str) -> Vec<Value> {
        self.ask("inlayHint", file);
        let last = self.seen.iter().rfind(|message| message["params"]["uri"] == self.uri(file));
        last.map(|message| message["params"]["diagnostics"].as_array().unwrap().clone()).unwrap_or_default()
    }

    pub fn check(&mut self, file: &str, text: &str) -> Vec<Value> {
        self.write(file, text);
        self.errors(file)
    }

    /// The text of the file after these edits.
    pub fn edited(&self, file: &str, edits: &Value) -> String {
        let mut text = self.texts[file].clone();
        for edit in edits.as_array().unwrap().iter().rev() {
            let [start, end] = ["start", "end"].map(|end| byte(&self.texts[file], &edit["range"][end]));
            text.replace_range(start..end, edit["newText"].as_str().unwrap());
        }
        text
    }

    /// What a range of the file covers.
    pub fn covered(&self, file: &str, range: &Value) -> &str {
        let text = &self.texts[file];
        &text[byte(text, &range["start"])..byte(text, &range["end"])]
    }
}

impl Drop for Client {
    fn drop(&mut self) {
        let _ = self.server.kill();
        let _ = self.server.wait();
    }
}

pub fn position(text: &str, piece: &str) -> Value {
    let before = &text[..text.find(piece).unwrap_or_else(|| panic!("no `{piece}` in {text}"))];
    json!({ "line": before.matches('\n').count(), "character": before.rsplit('\n').next().unwrap().encode_utf16().count() })
}

fn byte(text: &str, position: &Value) -> usize {
    let [line, character] = ["line", "character"].map(|key| position[key].as_u64().unwrap() as usize);
    let start: usize = text.split_inclusive('\n').take(line).map(str::len).sum();
    start + String::from_utf16(&text[start..].encode_utf16().take(character).collect::<Vec<_>>()).unwrap().len()
}

#[track_caller]
pub fn assert_has(text: &Value, piece: &str) {
    assert!(text.as_str().is_some_and(|text| text.contains(piece)), "no `{piece}` in {text}");
}
