//! Messages to and from the editor, on the standard streams.

use super::Event;
use lsp_server::{ErrorCode, Message, Notification, RequestId, Response};
use serde_json::Value;
use std::io::{self, BufRead, Read};
use std::sync::mpsc::Sender;

const MAX_HEADER_BYTES: u64 = 4096;
/// The library allocates whatever a header announces.
const MAX_BODY_BYTES: u64 = 256 << 20;

/// Why a request has no result.
pub type Refusal = (ErrorCode, String);

/// Passes on each message, until the stream ends or it is unknown where the next one starts.
pub fn listen(events: &Sender<Event>) {
    let mut input = io::stdin().lock();
    while let Some(header) = header(&mut input) {
        let event = match Message::read(&mut header.as_bytes().chain(&mut input)) {
            Ok(Some(message)) => Event::Message(message),
            Err(error) if error.kind() == io::ErrorKind::InvalidData => Event::Garbled(error.to_string()),
            _ => break,
        };
        let _ = events.send(event);
    }
    let _ = events.send(Event::Left);
}

/// The next header, cut down to the length of its body.
fn header(input: &mut impl BufRead) -> Option<String> {
    let mut length = None;
    for line in input.take(MAX_HEADER_BYTES).lines() {
        match line.ok()?.split_once(':') {
            Some((name, value)) if name.eq_ignore_ascii_case("Content-Length") => length = value.trim().parse().ok(),
            Some(_) => {}
            None => break,
        }
    }
    length.filter(|length: &u64| *length <= MAX_BODY_BYTES).map(|length| format!("Content-Length: {length}\r\n\r\n"))
}

pub fn send(message: impl Into<Message>) {
    // An editor that has left also closes the input, which ends the server.
    let _ = message.into().write(&mut io::stdout().lock());
}

pub fn notify(method: &str, params: Value) {
    send(Notification { method: method.to_owned(), params });
}

pub fn respond(id: RequestId, result: Result<Value, Refusal>) {
    send(match result {
        Ok(result) => Response::new_ok(id, result),
        Err((code, message)) => Response::new_err(id, code as i32, message),
    });
}
