//! `cqsl fmt`, as edits. In a Rust file, each lies within a `chpgcl!`.

use super::text::{Edit, Text};
use super::tokens::invocations;
use crate::STACK_BYTES;
use crate::format::formatted;
use std::thread;

/// `None` if the text has a syntax error, which the editor shows already.
pub fn edits(text: &Text, is_rust: bool) -> Option<Vec<Edit>> {
    let old = text.as_str();
    // The lexer keeps every text that it has read until its thread ends.
    let new = thread::scope(|scope| {
        let format = || formatted(old, is_rust).ok();
        thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, format).ok()?.join().ok()?
    })?;
    Some(leading_to(text, &new, is_rust))
}

/// `new` differs from the text only within its models.
pub fn leading_to(text: &Text, new: &str, is_rust: bool) -> Vec<Edit> {
    let old = text.as_str();
    let parts = match is_rust {
        true => invocations(old).into_iter().zip(invocations(new)).map(|(old, new)| (old.inside, new.inside)).collect(),
        false => vec![(0..old.len(), 0..new.len())],
    };
    let changed = parts.into_iter().filter(|(from, to)| old[from.clone()] != new[to.clone()]);
    changed.map(|(from, to)| text.narrowed(&from, &new[to])).map(|(bytes, new)| text.edit(&bytes, new)).collect()
}
