//! Symbolic heaps: disjoint pieces, each a set of locations with its own content.
//!
//! The pieces of a heap are disjoint wherever the value that is computed on it matters. A step that hands back just
//! what it borrowed thus leaves the very heap it started from, and the paths of a program meet again.

use super::interner::Interner;
use super::region::{Part, Shape, ShapeId};
use super::{Encoder, Side};
use cqsl_solver::{Sort, Symbol, Term};
use rustc_hash::FxHashMap;
use std::rc::Rc;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Heap(u32);

impl Heap {
    pub const EMPTY: Heap = Heap(0);
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct ContentId(u32);

/// A function from all locations to values.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Content {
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

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Piece {
    pub part: Part,
    pub content: ContentId,
}

pub(super) struct Heaps {
    pub shapes: Interner<Shape>,
    contents: Interner<Content>,
    heaps: Interner<Rc<[Piece]>>,
    values: FxHashMap<(ContentId, Term), Term>,
}

impl Default for Heaps {
    fn default() -> Heaps {
        let mut heaps = Interner::default();
        heaps.intern(Rc::from([]));
        Heaps { shapes: Interner::default(), contents: Interner::default(), heaps, values: FxHashMap::default() }
    }
}

impl Encoder<'_> {
    pub(super) fn pieces(&self, heap: Heap) -> Rc<[Piece]> {
        self.heaps.heaps.get(heap.0)
    }

    pub(super) fn owned(&self, heap: Heap) -> Vec<Part> {
        self.pieces(heap).iter().map(|piece| piece.part).collect()
    }

    pub(super) fn heap_of(&mut self, mut pieces: Vec<Piece>) -> Heap {
        pieces.retain(|piece| piece.part.when != Term::FALSE);
        pieces.sort_by_key(|piece| piece.part.shape);
        self.steps += pieces.len() as u64 / 16;
        Heap(self.heaps.heaps.intern(pieces.into()))
    }

    pub(super) fn content(&mut self, content: Content) -> ContentId {
        ContentId(self.heaps.contents.intern(content))
    }

    pub(super) fn content_form(&self, content: ContentId) -> Content {
        self.heaps.contents.get(content.0)
    }

    /// A heap that only lends its content, to find footprints in.
    pub(super) fn view_of(&mut self, content: ContentId) -> Heap {
        let part = self.part(Shape::Everything);
        self.heap_of(vec![Piece { part, content }])
    }

    pub(super) fn any_content(&mut self) -> Heap {
        let symbol = self.choice("content", &[Sort::Int], Sort::Int);
        let content = self.content(Content::Unknown(symbol));
        self.view_of(content)
    }

    pub(super) fn cell(&mut self, address: Term, value: Term) -> Piece {
        Piece { part: self.part(Shape::Cell(address)), content: self.content(Content::Constant(value)) }
    }

    pub(super) fn content_at(&mut self, content: ContentId, location: Term) -> Term {
        if let Some(&known) = self.heaps.values.get(&(content, location)) {
            return known;
        }
        let value = self.nested(Term::ZERO, |encoder| match encoder.content_form(content) {
            Content::Unknown(symbol) => encoder.terms.apply(symbol, &[location]),
            Content::Constant(value) => value,
            Content::Written { before, address, value } => match encoder.terms.equal(location, address) {
                Term::TRUE => value,
                hit => {
                    let old = encoder.content_at(before, location);
                    encoder.terms.choose(hit, value, old)
                }
            },
            Content::If(condition, yes, no) => {
                let (yes, no) = (encoder.content_at(yes, location), encoder.content_at(no, location));
                encoder.terms.choose(condition, yes, no)
            }
            Content::Of(heap) => encoder.first_value(&encoder.pieces(heap), location, true),
        });
        self.heaps.values.insert((content, location), value);
        value
    }

    /// The value in the first piece that has the location. Unless `total`, it is arbitrary if none has.
    fn first_value(&mut self, pieces: &[Piece], location: Term, total: bool) -> Term {
        let mut candidates = Vec::new();
        for (position, piece) in pieces.iter().enumerate() {
            let has =
                if total && position + 1 == pieces.len() { Term::TRUE } else { self.part_has(piece.part, location) };
            if has != Term::FALSE {
                candidates.push((has, piece.content));
            }
            if has == Term::TRUE {
                break;
            }
        }
        let mut value = None;
        for (has, content) in candidates.into_iter().rev() {
            let here = self.content_at(content, location);
            value = Some(value.map_or(here, |otherwise| self.terms.choose(has, here, otherwise)));
        }
        value.unwrap_or(Term::ZERO)
    }

    /// The piece that plainly is this shape.
    fn piece_for(&self, heap: Heap, shape: ShapeId) -> Option<Piece> {
        self.pieces(heap).iter().find(|piece| piece.part == Part { when: Term::TRUE, shape }).copied()
    }

    /// The value of a cell, if the heap has it.
    pub(super) fn read(&mut self, heap: Heap, address: Term) -> Term {
        let cell = self.part(Shape::Cell(address));
        match self.piece_for(heap, cell.shape) {
            Some(piece) => self.content_at(piece.content, address),
            None => self.first_value(&self.pieces(heap), address, false),
        }
    }

    /// A content that is the heap's on the shape, if the heap has all of that.
    pub(super) fn content_on(&mut self, heap: Heap, shape: ShapeId) -> ContentId {
        if let Shape::Cell(address) = self.shape(shape) {
            let value = self.read(heap, address);
            return self.content(Content::Constant(value));
        }
        self.piece_for(heap, shape).map(|piece| piece.content).unwrap_or_else(|| self.whole_content(heap))
    }

    pub(super) fn whole_content(&mut self, heap: Heap) -> ContentId {
        match &self.pieces(heap)[..] {
            [first, rest @ ..] if rest.iter().all(|piece| piece.content == first.content) => first.content,
            _ => self.content(Content::Of(heap)),
        }
    }

    /// The region with the content of `view`.
    pub(super) fn cut_from(&mut self, view: Heap, region: &[Part]) -> Heap {
        let pieces = region.iter().map(|&part| Piece { part, content: self.content_on(view, part.shape) }).collect();
        self.heap_of(pieces)
    }

    /// Whether the heap has the cell.
    pub(super) fn has_cell(&mut self, heap: Heap, address: Term) -> Term {
        let cell = self.part(Shape::Cell(address));
        if self.piece_for(heap, cell.shape).is_some() {
            Term::TRUE
        } else {
            self.region_has(&self.owned(heap), address)
        }
    }

    pub(super) fn write(&mut self, heap: Heap, address: Term, value: Term) -> Heap {
        let written = self.cell(address, value);
        let certain = self.piece_for(heap, written.part.shape);
        let mut pieces = self.pieces(heap).to_vec();
        for piece in pieces.iter_mut().filter(|piece| certain.is_none_or(|certain| certain == **piece)) {
            let hit = self.shape_has(piece.part.shape, address);
            piece.content = match self.shape(piece.part.shape) {
                _ if hit == Term::FALSE => piece.content,
                Shape::Cell(own) => {
                    let old = self.content_at(piece.content, own);
                    let new = self.terms.choose(hit, value, old);
                    self.content(Content::Constant(new))
                }
                _ => self.content(Content::Written { before: piece.content, address, value }),
            };
        }
        self.heap_of(pieces)
    }

    /// Whether two heaps are disjoint, and their union.
    pub(super) fn join(&mut self, heap: Heap, added: Heap, side: Side) -> (Term, Heap) {
        let apart = self.disjoint(&self.owned(heap), &self.owned(added), side);
        (apart, self.union(heap, added))
    }

    /// The same heap wherever `known` holds, with fewer conditional pieces.
    pub(super) fn heap_given(&mut self, known: Term, heap: Heap) -> Heap {
        let mut pieces = self.pieces(heap).to_vec();
        if pieces.iter().all(|piece| piece.part.when == Term::TRUE) {
            return heap;
        }
        for piece in &mut pieces {
            piece.part.when = self.simplified(known, piece.part.when);
        }
        self.heap_of(pieces)
    }

    pub(super) fn union(&mut self, a: Heap, b: Heap) -> Heap {
        self.heap_of([&self.pieces(a)[..], &self.pieces(b)[..]].concat())
    }

    /// Whether the heap has all of a region whose parts are disjoint, and the heap without it.
    pub(super) fn take(&mut self, heap: Heap, region: &[Part], side: Side) -> (Term, Heap) {
        if region.is_empty() {
            return (Term::TRUE, heap);
        }
        let (mut pieces, mut unmatched) = (self.pieces(heap).to_vec(), Vec::new());
        for &part in region {
            let mut missing = part;
            let twins = pieces.iter().enumerate().filter(|(_, piece)| piece.part.shape == part.shape);
            if let Some((position, _)) = twins.min_by_key(|(_, piece)| piece.part.when != part.when) {
                let twin = pieces[position].part;
                (missing, pieces[position].part) = (self.without(part, &[twin]), self.without(twin, &[part]));
            }
            unmatched.extend((missing.when != Term::FALSE).then_some(missing));
        }
        pieces.retain(|piece| piece.part.when != Term::FALSE);
        let inside = self.within(&unmatched, &pieces.iter().map(|piece| piece.part).collect::<Vec<_>>(), side);
        for piece in &mut pieces {
            piece.part = self.without(piece.part, &unmatched);
        }
        (inside, self.heap_of(pieces))
    }

    pub(super) fn is_empty_heap(&mut self, heap: Heap, side: Side) -> Term {
        self.within(&self.owned(heap), &[], side)
    }

    /// `if condition { yes } else { no }`
    pub(super) fn either_heap(&mut self, condition: Term, yes: Heap, no: Heap) -> Heap {
        let (mut pieces, mut unmatched) = (Vec::new(), self.pieces(no).to_vec());
        for &(mut piece) in self.pieces(yes).iter() {
            let twin = unmatched.iter().position(|other| other.part.shape == piece.part.shape);
            let twin = twin.map(|position| unmatched.remove(position));
            piece.part.when =
                self.terms.choose(condition, piece.part.when, twin.map_or(Term::FALSE, |twin| twin.part.when));
            if let Some(twin) = twin.filter(|twin| twin.content != piece.content) {
                let either = self.content(Content::If(condition, piece.content, twin.content));
                piece.content = match self.shape(piece.part.shape) {
                    Shape::Cell(address) => {
                        let value = self.content_at(either, address);
                        self.content(Content::Constant(value))
                    }
                    _ => either,
                };
            }
            pieces.push(piece);
        }
        for mut piece in unmatched {
            piece.part.when = self.terms.choose(condition, Term::FALSE, piece.part.when);
            pieces.push(piece);
        }
        self.heap_of(pieces)
    }
}
