//! What the server and a worker say to each other, as one line of JSON each time.

use super::files::{Input, Open};
use super::text::Range;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use std::path::PathBuf;

#[derive(Serialize, Deserialize)]
pub struct Job {
    pub uri: String,
    pub path: Option<PathBuf>,
    pub text: String,
    pub is_rust: bool,
    pub open: Open,
}

/// A value of the protocol, and the part of the text for which it is the answer.
#[derive(Serialize, Deserialize)]
pub struct Placed {
    pub range: Range,
    pub value: Value,
}

#[derive(Default, Serialize, Deserialize)]
pub struct Errors {
    pub diagnostics: Vec<Value>,
    pub fixes: Vec<Placed>,
}

/// A worker sends one of each, in this order. Later errors and claims replace the earlier ones.
#[derive(Serialize, Deserialize)]
pub enum Update {
    Parsed { inputs: Vec<Input>, errors: Errors },
    Indexed { symbols: Vec<Value>, definitions: Vec<Placed>, claims: Vec<Placed> },
    Checked { errors: Errors, claims: Vec<Placed> },
    Inferred { hints: Vec<Placed>, actions: Vec<Placed> },
    Outlined { values: Vec<Placed> },
}

/// What a worker is busy with.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Stage {
    #[default]
    Reading,
    Proving,
    Describing,
    Done,
}

/// All that is known so far of one version of a text.
#[derive(Default)]
pub struct Findings {
    pub stage: Stage,
    pub inputs: Vec<Input>,
    pub errors: Errors,
    pub symbols: Vec<Value>,
    pub definitions: Vec<Placed>,
    pub claims: Vec<Placed>,
    pub hints: Vec<Placed>,
    pub actions: Vec<Placed>,
    pub values: Vec<Placed>,
}

impl Findings {
    pub fn add(&mut self, update: Update) {
        match update {
            Update::Parsed { inputs, errors } => (self.inputs, self.errors) = (inputs, errors),
            Update::Indexed { symbols, definitions, claims } => {
                (self.stage, self.symbols, self.definitions, self.claims) =
                    (Stage::Proving, symbols, definitions, claims);
            }
            Update::Checked { errors, claims } => {
                (self.stage, self.errors, self.claims) = (Stage::Describing, errors, claims)
            }
            Update::Inferred { hints, actions } => (self.hints, self.actions) = (hints, actions),
            Update::Outlined { values } => (self.stage, self.values) = (Stage::Done, values),
        }
    }
}
