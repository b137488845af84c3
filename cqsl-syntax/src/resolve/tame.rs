//! What runs as one step must be tame: it leaves no choice to the scheduler or the allocator, not in a callee either.

use super::Resolver;
use crate::parse::ast;
use cqsl_messages::statements;
use cqsl_runtime::tree::{Block, ItemId, SpanId};

/// A statement that is not tame.
#[derive(Clone, Copy, Debug)]
pub(super) struct Deed {
    /// Completes "it cannot".
    what: &'static str,
    span: SpanId,
}

#[derive(Clone, Copy)]
struct Region {
    name: &'static str,
    span: SpanId,
}

#[derive(Default)]
pub(super) struct Tameness {
    /// The innermost one around the present statement.
    region: Option<Region>,
    /// The program's first.
    deed: Option<Deed>,
    /// Its calls of itself in a region. They are judged when its whole body is known.
    own_calls: Vec<(Region, SpanId)>,
}

impl Resolver<'_> {
    pub(super) fn region(&mut self, name: &'static str, span: SpanId, body: &[ast::Statement]) -> Block {
        let outer = self.tameness.region.replace(Region { name, span });
        let body = self.block(body);
        self.tameness.region = outer;
        body
    }

    pub(super) fn not_tame(&mut self, what: &'static str, span: SpanId) {
        match self.tameness.region {
            Some(region) => self.report(statements::not_tame(span, region.name, what, region.span)),
            None => drop(self.tameness.deed.get_or_insert(Deed { what, span })),
        }
    }

    pub(super) fn tameness_of_call(&mut self, callee: ItemId, untame: Option<Deed>, span: SpanId) {
        match (self.tameness.region, untame) {
            (Some(region), _) if callee == self.item => self.tameness.own_calls.push((region, span)),
            (Some(region), Some(deed)) => self.report_call(region, callee, deed, span),
            _ => self.tameness.deed = self.tameness.deed.or(untame),
        }
    }

    pub(super) fn finish_tameness(&mut self) {
        let Tameness { deed: Some(deed), own_calls, .. } = std::mem::take(&mut self.tameness) else { return };
        for (region, span) in own_calls {
            self.report_call(region, self.item, deed, span);
        }
        if let Some(signature) = &mut self.signature {
            signature.untame = Some(deed);
        }
    }

    fn report_call(&mut self, region: Region, callee: ItemId, deed: Deed, span: SpanId) {
        let what = format!("call `{}`, which may {}", self.module.item(callee).name, deed.what);
        self.report(statements::not_tame(span, region.name, &what, region.span).related(deed.span, "this is not tame"));
    }
}
