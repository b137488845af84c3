//! Sets of locations.

use super::{Heaps, Statement};
use crate::encode::Side;
use crate::encode::formula::Formula;
use crate::encode::theories::division;
use cqsl_checker::{Sort, Symbol, Term};
use std::rc::Rc;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ExtentId(u32);

/// A set of locations.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Extent {
    Cell(Term),
    /// Half open.
    Range(Term, Term),
    /// The first location of such a range, and every n-th after it.
    Every(Term, Term, i64),
    /// The locations above 0 of which the symbol is true.
    Unknown(Symbol),
    /// Likewise, with the arguments of a recursive `pred` first. `holds` is that application of the `pred`.
    Footprint {
        members: Symbol,
        arguments: Rc<[Term]>,
        holds: Term,
    },
    Without(ExtentId, Rc<[Part]>),
    Both(ExtentId, ExtentId),
    Everything,
}

/// The extent if the condition holds, and otherwise nothing. A region is a list of parts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Part {
    pub when: Term,
    pub extent: ExtentId,
}

/// `if condition { yes } else { no }`, with the extents that both have listed once.
pub fn either_region(formula: &mut Formula, condition: Term, yes: &[Part], no: &[Part]) -> Vec<Part> {
    let (mut region, mut unmatched) = (Vec::new(), no.to_vec());
    for part in yes {
        let twin = unmatched.iter().position(|other| other.extent == part.extent);
        let otherwise = twin.map_or(Term::FALSE, |position| unmatched.remove(position).when);
        region.push(Part { when: formula.choose(condition, part.when, otherwise), ..*part });
    }
    let otherwise = formula.not(condition);
    region.extend(unmatched.iter().map(|part| Part { when: formula.and(otherwise, part.when), ..*part }));
    region.retain(|part| part.when != Term::FALSE);
    region
}

impl Heaps {
    pub fn part(&mut self, extent: Extent) -> Part {
        Part { when: Term::TRUE, extent: ExtentId(self.extents.intern(extent)) }
    }

    pub fn extent(&self, id: ExtentId) -> Extent {
        self.extents.get(id.0)
    }

    /// Any set of locations above 0.
    pub fn unknown_part(&mut self, formula: &mut Formula) -> Part {
        self.part(Extent::Unknown(formula.choice("owned", &[Sort::Int], Sort::Bool)))
    }

    pub fn extent_has(&self, formula: &mut Formula, extent: ExtentId, location: Term) -> Term {
        let listed = |formula: &mut Formula, members: Symbol, arguments: &[Term]| {
            let positive = formula.less(Term::ZERO, location);
            vec![positive, formula.apply(members, &[arguments, &[location]].concat())]
        };
        formula.nested(Term::FALSE, |formula| {
            let conditions = match self.extent(extent) {
                Extent::Cell(address) => return formula.equal(location, address),
                Extent::Range(start, end) => return formula.between(start, location, end),
                Extent::Every(start, end, stride) => {
                    let next = self.next_in_row(formula, start, stride, location);
                    vec![formula.between(start, location, end), formula.equal(next, location)]
                }
                Extent::Unknown(members) => listed(formula, members, &[]),
                Extent::Footprint { members, arguments, .. } => listed(formula, members, &arguments),
                Extent::Without(whole, holes) => {
                    let inside = self.extent_has(formula, whole, location);
                    let removed = self.region_has(formula, &holes, location);
                    vec![inside, formula.not(removed)]
                }
                Extent::Both(a, b) => [a, b].map(|extent| self.extent_has(formula, extent, location)).to_vec(),
                Extent::Everything => Vec::new(),
            };
            formula.all(conditions)
        })
    }

    /// The least `start + stride * n` that is not below `location`, for any integer `n`.
    fn next_in_row(&self, formula: &mut Formula, start: Term, stride: i64, location: Term) -> Term {
        let (behind, stride) = (formula.subtract(start, location), formula.integer(stride));
        let gap = division::remainder(formula, behind, stride);
        formula.add(location, gap)
    }

    pub(super) fn part_has(&self, formula: &mut Formula, part: Part, location: Term) -> Term {
        let inside = self.extent_has(formula, part.extent, location);
        formula.and(part.when, inside)
    }

    pub fn region_has(&self, formula: &mut Formula, region: &[Part], location: Term) -> Term {
        let options = region.iter().map(|&part| self.part_has(formula, part, location)).collect();
        formula.any(options)
    }

    pub fn without(&mut self, formula: &mut Formula, part: Part, holes: &[Part]) -> Part {
        let (mut when, mut others) = (part.when, Vec::new());
        for &hole in holes {
            let is_cell = matches!(self.extent(part.extent), Extent::Cell(_));
            let overlaps = match self.overlap(formula, part.extent, hole.extent) {
                _ if hole.extent == part.extent => Term::TRUE,
                Some(overlaps) if overlaps == Term::FALSE || is_cell => overlaps,
                _ => {
                    others.push(hole);
                    continue;
                }
            };
            let removed = formula.and(hole.when, overlaps);
            let kept = formula.not(removed);
            when = formula.and(when, kept);
        }
        if others.is_empty() || when == Term::FALSE {
            return Part { when, ..part };
        }
        Part { when, ..self.part(Extent::Without(part.extent, others.into())) }
    }

    /// Whether two extents have a location in common, if that needs no quantifier.
    fn overlap(&self, formula: &mut Formula, a: ExtentId, b: ExtentId) -> Option<Term> {
        match (self.extent(a), self.extent(b)) {
            (Extent::Cell(address), _) => Some(self.extent_has(formula, b, address)),
            (_, Extent::Cell(address)) => Some(self.extent_has(formula, a, address)),
            (Extent::Range(a_start, a_end), Extent::Range(b_start, b_end)) => {
                let pairs = [(a_start, a_end), (b_start, b_end), (a_start, b_end), (b_start, a_end)];
                let conditions = pairs.map(|(start, end)| formula.less(start, end));
                Some(formula.all(conditions.to_vec()))
            }
            (Extent::Range(..), Extent::Every(..)) => self.overlap(formula, b, a),
            (Extent::Every(start, end, stride), other @ (Extent::Range(from, to) | Extent::Every(from, to, _))) => {
                if matches!(other, Extent::Every(_, _, other) if other != stride) {
                    return None;
                }
                let from = formula.maximum(start, from);
                let first = self.next_in_row(formula, start, stride, from);
                let conditions =
                    vec![formula.less(first, end), formula.less(first, to), self.extent_has(formula, b, first)];
                Some(formula.all(conditions))
            }
            _ => None,
        }
    }

    fn is_empty(&mut self, formula: &mut Formula, part: Part, side: Side) -> Term {
        let empty = match self.extent(part.extent) {
            _ if part.when == Term::FALSE => Term::TRUE,
            Extent::Cell(_) => Term::FALSE,
            Extent::Range(start, end) | Extent::Every(start, end, _) => formula.at_most(end, start),
            _ => self.everywhere(formula, Statement::Outside(part.extent), side),
        };
        formula.implies(part.when, empty)
    }

    pub fn within(&mut self, formula: &mut Formula, inner: &[Part], outer: &[Part], side: Side) -> Term {
        let mut conditions = Vec::new();
        for &part in inner.iter().filter(|part| !outer.contains(part)) {
            let outside = self.without(formula, part, outer);
            conditions.push(self.is_empty(formula, outside, side));
        }
        formula.all(conditions)
    }

    /// For the right.
    pub fn same_cells(&mut self, formula: &mut Formula, a: &[Part], b: &[Part]) -> Term {
        let (within, around) = (self.within(formula, a, b, Side::Right), self.within(formula, b, a, Side::Right));
        formula.and(within, around)
    }

    pub fn disjoint(&mut self, formula: &mut Formula, a: &[Part], b: &[Part], side: Side) -> Term {
        let mut conditions = Vec::new();
        for first in a {
            for second in b {
                let when = formula.and(first.when, second.when);
                let apart = match self.overlap(formula, first.extent, second.extent) {
                    Some(overlaps) => formula.not(overlaps),
                    None if when == Term::FALSE => Term::TRUE,
                    None => {
                        let (low, high) = (first.extent.min(second.extent), first.extent.max(second.extent));
                        let common = self.part(Extent::Both(low, high));
                        self.is_empty(formula, common, side)
                    }
                };
                conditions.push(formula.implies(when, apart));
            }
            if !formula.proceed() {
                break;
            }
        }
        formula.all(conditions)
    }

    /// Whether no two of the parts overlap.
    pub fn are_apart(&mut self, formula: &mut Formula, parts: &[Part], side: Side) -> Term {
        let conditions =
            (1..parts.len()).map(|end| self.disjoint(formula, &parts[..end], &parts[end..=end], side)).collect();
        formula.all(conditions)
    }

    /// Whether every location of a footprint can be an address.
    pub fn above_zero(&self, formula: &mut Formula, region: &[Part]) -> Term {
        let of_part = |part: &Part| {
            let positive = match self.extent(part.extent) {
                Extent::Cell(address) => formula.less(Term::ZERO, address),
                Extent::Range(start, end) | Extent::Every(start, end, _) => {
                    let (empty, positive) = (formula.at_most(end, start), formula.less(Term::ZERO, start));
                    formula.or(empty, positive)
                }
                // What was cut out of a footprint is in another of its parts.
                Extent::Without(extent, _) => self.above_zero(formula, &[Part { when: Term::TRUE, extent }]),
                Extent::Unknown(_) | Extent::Footprint { .. } => Term::TRUE,
                // No footprint has these.
                Extent::Both(..) | Extent::Everything => Term::FALSE,
            };
            formula.implies(part.when, positive)
        };
        let conditions = region.iter().map(of_part).collect();
        formula.all(conditions)
    }
}
