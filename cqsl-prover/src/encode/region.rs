//! Sets of locations.

use super::universal::Statement;
use super::{Encoder, Side};
use cqsl_solver::{Symbol, Term};
use std::rc::Rc;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct ShapeId(pub u32);

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Shape {
    Cell(Term),
    /// Half open.
    Range(Term, Term),
    /// The locations above 0 of which the symbol is true.
    Unknown(Symbol),
    /// That of a recursive `pred`.
    Footprint {
        version: usize,
        arguments: Rc<[Term]>,
    },
    Without(ShapeId, Rc<[Part]>),
    Both(ShapeId, ShapeId),
    Everything,
}

/// The shape if the condition holds, and otherwise nothing. A region is a list of parts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Part {
    pub when: Term,
    pub shape: ShapeId,
}

impl Encoder<'_> {
    pub(super) fn part(&mut self, shape: Shape) -> Part {
        Part { when: Term::TRUE, shape: ShapeId(self.heaps.shapes.intern(shape)) }
    }

    pub(super) fn shape(&self, id: ShapeId) -> Shape {
        self.heaps.shapes.get(id.0)
    }

    pub(super) fn shape_has(&mut self, shape: ShapeId, location: Term) -> Term {
        self.nested(Term::FALSE, |encoder| match encoder.shape(shape) {
            Shape::Cell(address) => encoder.terms.equal(location, address),
            Shape::Range(start, end) => encoder.between(start, location, end),
            Shape::Unknown(symbol) => {
                let (positive, listed) =
                    (encoder.terms.less(Term::ZERO, location), encoder.terms.apply(symbol, &[location]));
                encoder.terms.and(positive, listed)
            }
            Shape::Without(whole, holes) => {
                let (inside, removed) = (encoder.shape_has(whole, location), encoder.region_has(&holes, location));
                let kept = encoder.terms.not(removed);
                encoder.terms.and(inside, kept)
            }
            Shape::Both(a, b) => {
                let (in_a, in_b) = (encoder.shape_has(a, location), encoder.shape_has(b, location));
                encoder.terms.and(in_a, in_b)
            }
            Shape::Footprint { version, arguments } => encoder.footprint_has(version, &arguments, location),
            Shape::Everything => Term::TRUE,
        })
    }

    pub(super) fn part_has(&mut self, part: Part, location: Term) -> Term {
        let inside = self.shape_has(part.shape, location);
        self.terms.and(part.when, inside)
    }

    pub(super) fn region_has(&mut self, region: &[Part], location: Term) -> Term {
        let options = region.iter().map(|&part| self.part_has(part, location)).collect();
        self.terms.any(options)
    }

    /// The region where `condition` holds, and nothing elsewhere.
    pub(super) fn only_when(&mut self, condition: Term, region: &[Part]) -> Vec<Part> {
        let parts = region.iter().map(|part| Part { when: self.terms.and(condition, part.when), ..*part });
        parts.filter(|part| part.when != Term::FALSE).collect()
    }

    /// `if condition { yes } else { no }`, with the shapes that both have listed once.
    pub(super) fn either_region(&mut self, condition: Term, yes: &[Part], no: &[Part]) -> Vec<Part> {
        let (mut region, mut unmatched) = (Vec::new(), no.to_vec());
        for part in yes {
            let twin = unmatched.iter().position(|other| other.shape == part.shape);
            let otherwise = twin.map_or(Term::FALSE, |position| unmatched.remove(position).when);
            region.push(Part { when: self.terms.choose(condition, part.when, otherwise), ..*part });
        }
        let otherwise = self.terms.not(condition);
        region.extend(self.only_when(otherwise, &unmatched));
        region.retain(|part| part.when != Term::FALSE);
        region
    }

    pub(super) fn without(&mut self, part: Part, holes: &[Part]) -> Part {
        let (mut when, mut others) = (part.when, Vec::new());
        for &hole in holes {
            let overlaps = match self.overlap(part.shape, hole.shape) {
                _ if hole.shape == part.shape => Term::TRUE,
                Some(overlaps) if overlaps == Term::FALSE || matches!(self.shape(part.shape), Shape::Cell(_)) => {
                    overlaps
                }
                _ => {
                    others.push(hole);
                    continue;
                }
            };
            let removed = self.terms.and(hole.when, overlaps);
            let kept = self.terms.not(removed);
            when = self.terms.and(when, kept);
        }
        if others.is_empty() || when == Term::FALSE {
            return Part { when, ..part };
        }
        Part { when, ..self.part(Shape::Without(part.shape, others.into())) }
    }

    /// Whether two shapes have a location in common, if that needs no quantifier.
    fn overlap(&mut self, a: ShapeId, b: ShapeId) -> Option<Term> {
        match (self.shape(a), self.shape(b)) {
            (Shape::Cell(address), _) => Some(self.shape_has(b, address)),
            (_, Shape::Cell(address)) => Some(self.shape_has(a, address)),
            (Shape::Range(a_start, a_end), Shape::Range(b_start, b_end)) => {
                let pairs = [(a_start, a_end), (b_start, b_end), (a_start, b_end), (b_start, a_end)];
                let conditions = pairs.map(|(start, end)| self.terms.less(start, end));
                Some(self.terms.all(conditions.to_vec()))
            }
            _ => None,
        }
    }

    pub(super) fn is_empty(&mut self, part: Part, side: Side) -> Term {
        let empty = match self.shape(part.shape) {
            _ if part.when == Term::FALSE => Term::TRUE,
            Shape::Cell(_) => Term::FALSE,
            Shape::Range(start, end) => self.terms.at_most(end, start),
            _ => self.for_all_locations(Statement::Outside(part.shape), side),
        };
        self.terms.implies(part.when, empty)
    }

    pub(super) fn within(&mut self, inner: &[Part], outer: &[Part], side: Side) -> Term {
        let mut conditions = Vec::new();
        for &part in inner.iter().filter(|part| !outer.contains(part)) {
            let outside = self.without(part, outer);
            conditions.push(self.is_empty(outside, side));
        }
        self.terms.all(conditions)
    }

    pub(super) fn disjoint(&mut self, a: &[Part], b: &[Part], side: Side) -> Term {
        let mut conditions = Vec::new();
        for first in a {
            for second in b {
                let when = self.terms.and(first.when, second.when);
                let apart = match self.overlap(first.shape, second.shape) {
                    Some(overlaps) => self.terms.not(overlaps),
                    None if when == Term::FALSE => Term::TRUE,
                    None => {
                        let common =
                            self.part(Shape::Both(first.shape.min(second.shape), first.shape.max(second.shape)));
                        self.is_empty(common, side)
                    }
                };
                conditions.push(self.terms.implies(when, apart));
            }
            if !self.proceed() {
                break;
            }
        }
        self.terms.all(conditions)
    }

    /// Whether every location of a footprint can be an address.
    pub(super) fn above_zero(&mut self, region: &[Part]) -> Term {
        let conditions = region.iter().map(|&part| self.part_above_zero(part)).collect();
        self.terms.all(conditions)
    }

    fn part_above_zero(&mut self, part: Part) -> Term {
        let positive = match self.shape(part.shape) {
            Shape::Cell(address) => self.terms.less(Term::ZERO, address),
            Shape::Range(start, end) => {
                let (empty, positive) = (self.terms.at_most(end, start), self.terms.less(Term::ZERO, start));
                self.terms.or(empty, positive)
            }
            // What was cut out of a footprint is in another of its parts.
            Shape::Without(whole, _) => self.part_above_zero(Part { when: Term::TRUE, shape: whole }),
            _ => Term::TRUE,
        };
        self.terms.implies(part.when, positive)
    }
}
