//! What the cells of a heap hold.

use super::{Extent, ExtentId, Heap, Heaps, Part, Piece};
use crate::encode::formula::Formula;
use cqsl_checker::{Sort, Symbol, Term};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ContentId(u32);

/// A function from all locations to values.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Content {
    Unknown(Symbol),
    Constant(Term),
    Written {
        before: ContentId,
        address: Term,
        value: Term,
    },
    If(Term, ContentId, ContentId),
    /// That of the first piece that has the location, or else of the last.
    Of(Heap),
}

impl Heaps {
    pub fn content(&mut self, content: Content) -> ContentId {
        ContentId(self.contents.intern(content))
    }

    pub fn content_form(&self, content: ContentId) -> Content {
        self.contents.get(content.0)
    }

    /// A heap that only lends its content, to find footprints in.
    pub fn view_of(&mut self, formula: &mut Formula, content: ContentId) -> Heap {
        let part = self.part(Extent::Everything);
        self.heap_of(formula, vec![Piece { part, content }])
    }

    pub fn any_view(&mut self, formula: &mut Formula) -> Heap {
        let content = self.content(Content::Unknown(formula.choice("content", &[Sort::Int], Sort::Int)));
        self.view_of(formula, content)
    }

    pub fn content_at(&mut self, formula: &mut Formula, content: ContentId, location: Term) -> Term {
        if let Some(&known) = self.values.get(&(content, location)) {
            return known;
        }
        let value = formula.nested(Term::ZERO, |formula| match self.content_form(content) {
            Content::Unknown(symbol) => formula.apply(symbol, &[location]),
            Content::Constant(value) => value,
            Content::Written { before, address, value } => match formula.equal(location, address) {
                Term::TRUE => value,
                hit => {
                    let old = self.content_at(formula, before, location);
                    formula.choose(hit, value, old)
                }
            },
            Content::If(condition, yes, no) => {
                let [yes, no] = [yes, no].map(|content| self.content_at(formula, content, location));
                formula.choose(condition, yes, no)
            }
            Content::Of(heap) => self.first_value(formula, &self.pieces(heap), location, true),
        });
        self.values.insert((content, location), value);
        value
    }

    /// The value in the first piece that has the location. Unless `total`, it is arbitrary if none has.
    fn first_value(&mut self, formula: &mut Formula, pieces: &[Piece], location: Term, total: bool) -> Term {
        let mut candidates = Vec::new();
        for (position, piece) in pieces.iter().enumerate() {
            let is_last = total && position + 1 == pieces.len();
            let has = if is_last { Term::TRUE } else { self.part_has(formula, piece.part, location) };
            candidates.extend((has != Term::FALSE).then_some((has, piece.content)));
            if has == Term::TRUE {
                break;
            }
        }
        let mut value = None;
        for (has, content) in candidates.into_iter().rev() {
            let here = self.content_at(formula, content, location);
            value = Some(value.map_or(here, |otherwise| formula.choose(has, here, otherwise)));
        }
        value.unwrap_or(Term::ZERO)
    }

    /// The value of a cell, if the heap has it.
    pub fn read(&mut self, formula: &mut Formula, heap: Heap, address: Term) -> Term {
        let cell = self.part(Extent::Cell(address));
        match self.piece_for(heap, cell.extent) {
            Some(piece) => self.content_at(formula, piece.content, address),
            None => self.first_value(formula, &self.pieces(heap), address, false),
        }
    }

    /// A content that is the heap's on the extent, if the heap has all of that.
    pub fn content_on(&mut self, formula: &mut Formula, heap: Heap, extent: ExtentId) -> ContentId {
        if let Extent::Cell(address) = self.extent(extent) {
            let value = self.read(formula, heap, address);
            return self.content(Content::Constant(value));
        }
        self.piece_for(heap, extent).map(|piece| piece.content).unwrap_or_else(|| self.whole_content(heap))
    }

    pub fn whole_content(&mut self, heap: Heap) -> ContentId {
        match &self.pieces(heap)[..] {
            [first, rest @ ..] if rest.iter().all(|piece| piece.content == first.content) => first.content,
            _ => self.content(Content::Of(heap)),
        }
    }

    /// The region with the content of `view`.
    pub fn cut_from(&mut self, formula: &mut Formula, view: Heap, region: &[Part]) -> Heap {
        let piece = |&part: &Part| Piece { part, content: self.content_on(formula, view, part.extent) };
        let pieces = region.iter().map(piece).collect();
        self.heap_of(formula, pieces)
    }

    /// On the extent of `yes`: its content if the condition holds, and otherwise `no`.
    pub(super) fn either_content(
        &mut self,
        formula: &mut Formula,
        condition: Term,
        yes: Piece,
        no: ContentId,
    ) -> ContentId {
        if yes.content == no {
            return no;
        }
        let either = self.content(Content::If(condition, yes.content, no));
        let Extent::Cell(address) = self.extent(yes.part.extent) else { return either };
        let value = self.content_at(formula, either, address);
        self.content(Content::Constant(value))
    }
}
