//! Writes to files, and to the standard streams without the panics of `println!`.

use crate::Failure;
use std::fs;
use std::io::{self, Write};
use std::path::Path;

/// Prints a result. A reader that has left is no failure, so that the exit status still gives the verdict.
pub fn print(text: &str) -> Result<(), Failure> {
    print_bytes(format!("{text}\n").as_bytes())
}

pub fn print_bytes(bytes: &[u8]) -> Result<(), Failure> {
    let mut stdout = io::stdout().lock();
    match stdout.write_all(bytes).and_then(|()| stdout.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Failure::Call(format!("cannot write the output: {error}")))
        }
        _ => Ok(()),
    }
}

pub fn print_json(value: &serde_json::Value) -> Result<(), Failure> {
    print(&format!("{value:#}"))
}

/// Prints to standard error, and drops the colours unless that is a terminal.
pub fn print_styled_error(text: &str) {
    // There is nowhere left to report a failure.
    let _ = writeln!(anstream::stderr(), "{text}");
}

pub fn save(path: &Path, text: &str) -> Result<(), Failure> {
    fs::write(path, text).map_err(|error| Failure::cannot_write(path, &error))
}

/// Gives a file new content in one step, unless it no longer has the old one. A link and the permissions stay.
pub fn replace(path: &Path, old: &[u8], new: &[u8]) -> io::Result<()> {
    let file = path.canonicalize()?;
    let permissions = fs::metadata(&file)?.permissions();
    if permissions.readonly() {
        return Err(io::Error::other("it is read-only"));
    }
    let draft = file.with_file_name(format!(".cqsl-{}.draft", std::process::id()));
    let mut written = fs::File::create_new(&draft)?;
    let mut finish = || {
        written.set_permissions(permissions.clone())?;
        written.write_all(new)?;
        written.sync_all()?;
        if fs::read(&file)? == old { fs::rename(&draft, &file) } else { Err(io::Error::other("it changed meanwhile")) }
    };
    finish().inspect_err(|_| _ = fs::remove_file(&draft))
}

/// `1 error`, `2 errors`.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
