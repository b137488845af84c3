//! Symbolic heaps: disjoint pieces, each a set of locations with its own content.
//!
//! The pieces of a heap are disjoint wherever the value that is computed on it matters. A step that hands back just
//! what it borrowed thus leaves the very heap it started from, and the paths of a program meet again.

mod content;
mod region;
mod universal;

pub use content::{Content, ContentId};
pub use region::{Extent, ExtentId, Part, either_region};
pub use universal::Statement;

use super::Side;
use super::formula::Formula;
use super::interner::Interner;
use cqsl_checker::Term;
use rustc_hash::FxHashMap;
use std::rc::Rc;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Heap(u32);

impl Heap {
    pub const EMPTY: Heap = Heap(0);
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Piece {
    pub part: Part,
    pub content: ContentId,
}

pub struct Heaps {
    extents: Interner<Extent>,
    contents: Interner<Content>,
    heaps: Interner<Rc<[Piece]>>,
    values: FxHashMap<(ContentId, Term), Term>,
    universals: universal::Universals,
}

impl Default for Heaps {
    fn default() -> Heaps {
        let (extents, contents, values, universals) = Default::default();
        let mut heaps = Interner::default();
        heaps.intern(Rc::from([]));
        Heaps { extents, contents, heaps, values, universals }
    }
}

impl Heaps {
    pub fn pieces(&self, heap: Heap) -> Rc<[Piece]> {
        self.heaps.get(heap.0)
    }

    pub fn owned(&self, heap: Heap) -> Vec<Part> {
        self.pieces(heap).iter().map(|piece| piece.part).collect()
    }

    pub fn heap_of(&mut self, formula: &mut Formula, mut pieces: Vec<Piece>) -> Heap {
        pieces.retain(|piece| piece.part.when != Term::FALSE);
        pieces.sort_by_key(|piece| piece.part.extent);
        formula.meter.steps += pieces.len() as u64 / 16;
        Heap(self.heaps.intern(pieces.into()))
    }

    pub fn cell(&mut self, address: Term, value: Term) -> Piece {
        Piece { part: self.part(Extent::Cell(address)), content: self.content(Content::Constant(value)) }
    }

    /// The piece that plainly is this extent.
    fn piece_for(&self, heap: Heap, extent: ExtentId) -> Option<Piece> {
        self.pieces(heap).iter().find(|piece| piece.part == Part { when: Term::TRUE, extent }).copied()
    }

    pub fn has_cell(&mut self, formula: &mut Formula, heap: Heap, address: Term) -> Term {
        let cell = self.part(Extent::Cell(address));
        match self.piece_for(heap, cell.extent) {
            Some(_) => Term::TRUE,
            None => self.region_has(formula, &self.owned(heap), address),
        }
    }

    pub fn write(&mut self, formula: &mut Formula, heap: Heap, address: Term, value: Term) -> Heap {
        let written = self.cell(address, value);
        let certain = self.piece_for(heap, written.part.extent);
        let mut pieces = self.pieces(heap).to_vec();
        for piece in pieces.iter_mut().filter(|piece| certain.is_none_or(|certain| certain == **piece)) {
            let hit = self.extent_has(formula, piece.part.extent, address);
            piece.content = match self.extent(piece.part.extent) {
                _ if hit == Term::FALSE => piece.content,
                Extent::Cell(own) => {
                    let old = self.content_at(formula, piece.content, own);
                    self.content(Content::Constant(formula.choose(hit, value, old)))
                }
                _ => self.content(Content::Written { before: piece.content, address, value }),
            };
        }
        self.heap_of(formula, pieces)
    }

    /// Whether two heaps are disjoint, and their union.
    pub fn join(&mut self, formula: &mut Formula, heap: Heap, added: Heap, side: Side) -> (Term, Heap) {
        (self.disjoint(formula, &self.owned(heap), &self.owned(added), side), self.union(formula, heap, added))
    }

    pub fn union(&mut self, formula: &mut Formula, a: Heap, b: Heap) -> Heap {
        self.heap_of(formula, [&self.pieces(a)[..], &self.pieces(b)[..]].concat())
    }

    /// The pieces at the positions chosen, and the others.
    pub fn split(&mut self, formula: &mut Formula, heap: Heap, chosen: &[usize]) -> [Heap; 2] {
        let pieces = self.pieces(heap);
        [true, false].map(|wanted| {
            let positions = (0..pieces.len()).filter(|position| chosen.contains(position) == wanted);
            self.heap_of(formula, positions.map(|position| pieces[position]).collect())
        })
    }

    /// The same heap wherever `known` holds, with fewer conditional pieces.
    pub fn given(&mut self, formula: &mut Formula, known: Term, heap: Heap) -> Heap {
        let mut pieces = self.pieces(heap).to_vec();
        if pieces.iter().all(|piece| piece.part.when == Term::TRUE) {
            return heap;
        }
        pieces.iter_mut().for_each(|piece| piece.part.when = formula.simplified(known, piece.part.when));
        self.heap_of(formula, pieces)
    }

    /// The same heap, with one piece for each cell that several list.
    pub fn coalesced(&mut self, formula: &mut Formula, heap: Heap) -> Heap {
        let mut pieces: Vec<Piece> = Vec::new();
        for &(mut piece) in self.pieces(heap).iter() {
            let is_cell = matches!(self.extent(piece.part.extent), Extent::Cell(_));
            if let Some(twin) = pieces.pop_if(|last| is_cell && last.part.extent == piece.part.extent) {
                piece.content = self.either_content(formula, twin.part.when, twin, piece.content);
                piece.part.when = formula.or(twin.part.when, piece.part.when);
            }
            pieces.push(piece);
        }
        self.heap_of(formula, pieces)
    }

    /// Whether the heap has all of a region whose parts are disjoint, and the heap without it.
    pub fn take(&mut self, formula: &mut Formula, heap: Heap, region: &[Part], side: Side) -> (Term, Heap) {
        if region.is_empty() {
            return (Term::TRUE, heap);
        }
        let (mut pieces, mut unmatched) = (self.pieces(heap).to_vec(), Vec::new());
        for &part in region {
            let mut missing = part;
            let twins = pieces.iter_mut().filter(|piece| piece.part.extent == part.extent);
            if let Some(Piece { part: twin, .. }) = twins.min_by_key(|piece| piece.part.when != part.when) {
                (missing, *twin) = (self.without(formula, part, &[*twin]), self.without(formula, *twin, &[part]));
            }
            unmatched.extend((missing.when != Term::FALSE).then_some(missing));
        }
        pieces.retain(|piece| piece.part.when != Term::FALSE);
        let inside = self.within(formula, &unmatched, &pieces.iter().map(|piece| piece.part).collect::<Vec<_>>(), side);
        pieces.iter_mut().for_each(|piece| piece.part = self.without(formula, piece.part, &unmatched));
        (inside, self.heap_of(formula, pieces))
    }

    pub fn has_no_cell(&mut self, formula: &mut Formula, heap: Heap, side: Side) -> Term {
        self.within(formula, &self.owned(heap), &[], side)
    }

    /// `if condition { yes } else { no }`
    pub fn either(&mut self, formula: &mut Formula, condition: Term, yes: Heap, no: Heap) -> Heap {
        let (mut pieces, mut unmatched) = (Vec::new(), self.pieces(no).to_vec());
        for &(mut piece) in self.pieces(yes).iter() {
            let twin = unmatched.iter().position(|other| other.part.extent == piece.part.extent);
            let twin = twin.map(|position| unmatched.remove(position));
            piece.part.when =
                formula.choose(condition, piece.part.when, twin.map_or(Term::FALSE, |twin| twin.part.when));
            piece.content =
                twin.map_or(piece.content, |twin| self.either_content(formula, condition, piece, twin.content));
            pieces.push(piece);
        }
        for mut piece in unmatched {
            piece.part.when = formula.choose(condition, Term::FALSE, piece.part.when);
            pieces.push(piece);
        }
        self.heap_of(formula, pieces)
    }
}
