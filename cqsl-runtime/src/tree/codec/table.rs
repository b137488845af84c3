//! Expressions, statements and proofs stand in a table, parts first, and are referred to by number. So shared
//! expressions stay shared, and decoding takes the same stack however deep the tree is.

use super::{Codec, Decoder, Encoder};
use crate::tree::{Expr, ExprKind, Proof, Statement};

pub(super) enum Entry {
    Expr(Expr),
    Statement(Statement),
    Proof(Proof),
}

const EXPR: u32 = 0;
const STATEMENT: u32 = 1;
const PROOF: u32 = 2;

impl Entry {
    pub fn decode(decoder: &mut Decoder<'_>) -> Option<Entry> {
        Some(match u32::decode(decoder)? {
            EXPR => {
                let (kind, (ty, (spatial, span))) = Codec::decode(decoder)?;
                Entry::Expr(match kind {
                    ExprKind::Call(item, arguments) => Expr::call(item, arguments, ty, spatial, span),
                    kind => Expr::new(kind, ty, span),
                })
            }
            STATEMENT => Entry::Statement(Statement { kind: Codec::decode(decoder)?, span: Codec::decode(decoder)? }),
            PROOF => Entry::Proof(Proof { kind: Codec::decode(decoder)?, span: Codec::decode(decoder)? }),
            _ => return None,
        })
    }
}

impl Encoder {
    /// Adds an entry after those of its parts, and gives its number.
    fn entry(&mut self, tag: u32, kind: &impl Codec, rest: &impl Codec) -> usize {
        let outer = std::mem::take(&mut self.text);
        tag.encode(self);
        kind.encode(self);
        rest.encode(self);
        let entry = std::mem::replace(&mut self.text, outer);
        self.table.push_str(&entry);
        self.entries += 1;
        self.entries - 1
    }
}

impl Decoder<'_> {
    fn entry(&mut self) -> Option<&mut Option<Entry>> {
        let number = usize::decode(self)?;
        self.table.get_mut(number)
    }
}

impl Codec for Expr {
    fn encode(&self, encoder: &mut Encoder) {
        let number = match encoder.numbers.get(&self.id()) {
            Some(number) => *number,
            None => encoder.entry(EXPR, &self.kind, &(self.ty, (self.spatial, self.span))),
        };
        encoder.numbers.insert(self.id(), number);
        number.encode(encoder);
    }

    fn decode(decoder: &mut Decoder<'_>) -> Option<Expr> {
        let Some(Entry::Expr(expression)) = decoder.entry()? else { return None };
        Some(expression.clone())
    }
}

impl Codec for Statement {
    fn encode(&self, encoder: &mut Encoder) {
        encoder.entry(STATEMENT, &self.kind, &self.span).encode(encoder);
    }

    fn decode(decoder: &mut Decoder<'_>) -> Option<Statement> {
        let Entry::Statement(statement) = decoder.entry()?.take()? else { return None };
        Some(statement)
    }
}

impl Codec for Proof {
    fn encode(&self, encoder: &mut Encoder) {
        encoder.entry(PROOF, &self.kind, &self.span).encode(encoder);
    }

    fn decode(decoder: &mut Decoder<'_>) -> Option<Proof> {
        let Entry::Proof(proof) = decoder.entry()?.take()? else { return None };
        Some(proof)
    }
}
