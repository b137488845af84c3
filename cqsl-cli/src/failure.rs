//! Sorts what goes wrong into faults of the model and wrong calls.

use crate::{diagnostics, output};
use cqsl_runtime::{Error, ErrorKind};
use serde_json::{Value, json};
use std::io;
use std::path::Path;

/// Why a command did not succeed.
pub enum Failure {
    /// The model is at fault, and its errors have been shown.
    Model,
    /// The call is wrong, or a file cannot be read or written.
    Call(String),
}

impl Failure {
    pub fn cannot_write(path: &Path, error: &io::Error) -> Failure {
        Failure::Call(format!("cannot write `{}`: {error}", path.display()))
    }

    /// Shows a fault of the model as `message`: drawn, or else added to the JSON `object`.
    pub fn of_runtime(error: &Error, message: &str, object: Option<Value>) -> Failure {
        match error.kind() {
            ErrorKind::Evaluation | ErrorKind::Limit | ErrorKind::Postexpectation => {}
            ErrorKind::MissingValue => return Failure::Call(format!("{error}; give it with `--set`")),
            _ => return Failure::Call(error.to_string()),
        }
        let Some(mut object) = object else {
            diagnostics::draw_error(message);
            return Failure::Model;
        };
        object["errors"] = json!([{ "kind": "invalid", "message": message, "line": null }]);
        output::print_json(&object).err().unwrap_or(Failure::Model)
    }
}
