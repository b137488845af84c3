//! What generated code holds: one invocation of the macro, as a string that is decoded on first use.

use super::instance::{Application, Instance};
use super::{Claim, Model, Obligation, Theorem, Variables};
use crate::Value;
use crate::tree::codec;
use crate::tree::{Item, ItemId, Module};
use std::sync::{Arc, OnceLock};

/// A module and the obligations that were proved of it.
#[derive(Debug, Default)]
pub(crate) struct Checked {
    pub module: Arc<Module>,
    pub obligations: Vec<Obligation>,
}

impl Checked {
    pub fn item(&self, id: ItemId) -> Option<&Item> {
        self.module.items.get(id.0 as usize)
    }

    pub fn name(&self, id: ItemId) -> &str {
        self.item(id).map_or("", |item| &item.name)
    }
}

/// The encoded items of one invocation.
#[derive(Debug)]
pub struct Source {
    text: &'static str,
    decoded: OnceLock<Arc<Checked>>,
}

impl Source {
    /// The text for [`Source::new`].
    pub fn encode(module: &Module, obligations: Vec<Obligation>) -> String {
        codec::encode(&(module.clone(), obligations))
    }

    /// `text` comes from [`Source::encode`] of the same release.
    pub const fn new(text: &'static str) -> Source {
        Source { text, decoded: OnceLock::new() }
    }

    /// Text that does not decode gives no items, so that every use is an error.
    fn checked(&self) -> Arc<Checked> {
        let decode = || {
            let (module, obligations): (Module, _) = codec::decode(self.text).unwrap_or_default();
            Arc::new(Checked { module: Arc::new(module), obligations })
        };
        self.decoded.get_or_init(decode).clone()
    }

    /// A program, with a value for each parameter.
    pub fn model<V: Variables>(&self, item: u32, arguments: &[Value]) -> Model<V> {
        Model::new(Instance::new(self.checked(), ItemId(item), arguments.to_vec()))
    }

    /// A theorem, with a value for each logical variable.
    pub fn theorem<V>(&self, item: u32, arguments: &[Value]) -> Theorem<V> {
        Theorem::new(Application { checked: self.checked(), item: ItemId(item), arguments: arguments.to_vec() })
    }

    /// The claim of a program, theorem or lemma.
    pub fn claim(&self, item: u32) -> Claim {
        Claim::new(self.checked(), ItemId(item))
    }
}
