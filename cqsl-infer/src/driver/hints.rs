//! Keeps what was inferred for an item in the cache. It is checked again each time.

use super::Inference;
use crate::source::{Edit, Extent, Layout};
use cqsl_prover::{Options, Parsed};
use cqsl_runtime::tree::{ItemId, Module};
use std::collections::BTreeSet;

/// No key begins with another, as each part ends in a byte that text never has.
fn key(kind: &str, text: &str) -> Vec<u8> {
    [kind.as_bytes(), &[0xff], text.as_bytes(), &[0xff]].concat()
}

/// It says that an item of this name once got a hint, and takes no text to look up.
fn trace_of(module: &Module, id: ItemId) -> Vec<u8> {
    key("inferred", &module.item(id).name)
}

pub fn may_exist(parsed: &Parsed, options: &Options, items: &BTreeSet<ItemId>) -> bool {
    options
        .cache
        .as_ref()
        .is_some_and(|cache| items.iter().any(|id| cache.noted(&trace_of(&parsed.module, *id)).is_some()))
}

/// The key of the program's text, and where that starts.
fn place(inference: &Inference<'_>, id: ItemId) -> Option<(Vec<u8>, Extent)> {
    let module = &inference.base.module;
    let file = inference.positions.get(module.item(id).span).file;
    let text = &inference.files.0.get(file)?.1;
    let bytes = Layout::new(file, text, &inference.positions).program(module.item(id).span, &module.program(id)?.body);
    Some((key("annotations", text.get(bytes.clone())?), Extent { file, bytes }))
}

pub fn write(inference: &Inference<'_>, id: ItemId, edits: &[Edit]) {
    let Some((cache, (key, item))) = inference.options.cache.as_ref().zip(place(inference, id)) else { return };
    let record = |edit: &Edit| {
        let offsets = [&edit.replaced.bytes, &edit.owner].into_iter().flat_map(|it| [it.start, it.end]);
        offsets
            .map(|offset| format!("{} ", offset as i64 - item.bytes.start as i64))
            .chain([edit.text.clone(), "\0".to_owned()])
            .collect::<String>()
    };
    cache.note(&key, edits.iter().map(record).collect::<String>().as_bytes());
    cache.note(&trace_of(&inference.base.module, id), &[]);
}

pub fn read(inference: &Inference<'_>, id: ItemId) -> Option<Vec<Edit>> {
    let (key, item) = place(inference, id)?;
    let records = String::from_utf8(inference.options.cache.as_ref()?.noted(&key)?).ok()?;
    let edit = |record: &str| {
        let mut fields = record.splitn(5, ' ');
        let mut offset = || item.bytes.start.checked_add_signed(fields.next()?.parse().ok()?);
        let (bytes, owner) = (offset()?..offset()?, offset()?..offset()?);
        Some(Edit { replaced: Extent { file: item.file, bytes }, owner, text: fields.next()?.to_owned() })
    };
    records.split_terminator('\0').map(edit).collect()
}
