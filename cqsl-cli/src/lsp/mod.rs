//! `cqsl lsp`: a language server. It keeps the texts, and a process for each version of a text works out the rest.

mod answers;
mod document;
mod files;
mod findings;
mod formatting;
mod process;
mod server;
mod text;
mod tokens;
mod transport;
mod worker;

use crate::Failure;
use crate::solving::Deciding;
use lsp_server::Message;
use std::env;

#[derive(clap::Args)]
pub struct Arguments {
    /// Some editors pass this. There is no other way to talk.
    #[arg(long, hide = true)]
    stdio: bool,
    /// Check one text for a server
    #[arg(long, hide = true)]
    worker: bool,
}

/// What the server waits for.
enum Event {
    Message(Message),
    /// A message that could not be read, and why.
    Garbled(String),
    /// The editor's stream has ended.
    Left,
    /// From the process of this number; `None` once it has ended.
    Found(u64, Option<findings::Update>),
}

pub fn lsp(arguments: &Arguments) -> Result<(), Failure> {
    let options = Deciding::default().options()?;
    if arguments.worker {
        return worker::work(&options);
    }
    let program = env::current_exe().map_err(|error| Failure::Call(format!("cannot find `cqsl` itself: {error}")))?;
    server::serve(program)
}
