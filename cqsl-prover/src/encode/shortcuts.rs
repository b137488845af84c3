//! Underestimates for the right side that keep a formula small. They lose nothing in most proofs; where they do, the
//! obligation is encoded again without them.

use super::heap::Heap;
use super::region::{Part, Shape};
use super::weight::Weight;
use super::{Encoder, Meaning};
use cqsl_solver::{Node, Rational, Term};

/// Which shortcuts to take.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Shortcuts {
    None,
    /// Gain nothing from a `-*` with no heap to add, and look for a cell or a list only where its address points.
    Mild,
    /// Also count a random choice only where all its outcomes that can succeed do.
    Bold,
    /// Also let the adversary flip the coins, which suits claims that hold on every run.
    Reckless,
}

impl Encoder<'_> {
    pub(super) fn takes(&mut self, shortcut: Shortcuts) -> bool {
        let allowed = self.shortcuts >= shortcut;
        self.shortcuts_taken[shortcut as usize] += u32::from(allowed);
        allowed
    }

    /// How often a shortcut of this very kind changed the formula.
    pub fn taken(&self, shortcut: Shortcuts) -> u32 {
        self.shortcuts_taken[shortcut as usize]
    }

    /// `if allowed { value } else { 1 }`. The shortcut keeps `allowed` out of the amount, or else a sum over n random
    /// steps would have 2ⁿ cases.
    pub(super) fn unless_vacuous(&mut self, allowed: Term, value: Weight) -> Weight {
        let is_exact = allowed == Term::TRUE || value.amount == Term::ONE && value.guard != Term::FALSE;
        // An amount that rests on a pick means nothing where there is none to make.
        if is_exact || self.names_choice_since(value.amount, 0) || !self.takes(Shortcuts::Mild) {
            return self.select(allowed, value, Weight::ONE);
        }
        if value == Weight::ZERO {
            return value;
        }
        let harmless = self.is_probability(value.amount);
        Weight { guard: self.terms.choose(allowed, value.guard, harmless), ..value }
    }

    /// The sum of the weighted outcomes of a random choice.
    pub(super) fn mixture(&mut self, mut outcomes: Vec<Weight>) -> Weight {
        outcomes.retain(|outcome| outcome.guard != Term::FALSE);
        let guards: Vec<Term> = outcomes.iter().map(|outcome| outcome.guard).collect();
        if let [a, b] = outcomes[..]
            && self.separator(a.guard, b.guard).is_some()
        {
            return self.plus(a, b);
        }
        if guards.iter().any(|&guard| guard != guards[0]) && self.takes(Shortcuts::Bold) {
            let guard = self.terms.all(guards);
            outcomes.iter_mut().for_each(|outcome| outcome.guard = guard);
        }
        self.total(&outcomes)
    }

    /// Makes the cell a piece of its own, if one piece plainly has it under some condition. Returns that condition.
    pub(super) fn focus(&mut self, heap: Heap, address: Term) -> (Term, Heap) {
        let (cell, pieces) = (self.part(Shape::Cell(address)).shape, self.pieces(heap));
        match pieces.iter().filter(|piece| piece.part.shape == cell).collect::<Vec<_>>()[..] {
            [] => {}
            [only] if only.part.when != Term::TRUE && self.takes(Shortcuts::Mild) => {
                return (only.part.when, self.heap_given(only.part.when, heap));
            }
            _ => return (Term::TRUE, heap),
        }
        for (position, &piece) in pieces.iter().enumerate() {
            let Some(parts) = self.opened(piece) else { continue };
            if let Some(&Part { when, .. }) = parts.iter().find(|part| part.shape == cell)
                && self.takes(Shortcuts::Mild)
            {
                let (holds, view) = (self.unfold_piece(piece), self.view_of(piece.content));
                let (others, inner) = (
                    self.heap_of([&pieces[..position], &pieces[position + 1..]].concat()),
                    self.cut_from(view, &parts),
                );
                let (condition, opened) =
                    (self.terms.all(vec![piece.part.when, when, holds]), self.union(others, inner));
                return (condition, self.heap_given(condition, opened));
            }
        }
        (Term::TRUE, heap)
    }

    /// The heap as the array that `address` plainly points into, and the rest.
    pub(super) fn likely_array(&mut self, heap: Heap, address: Term) -> (Heap, Heap) {
        let pieces = self.pieces(heap);
        let named = self.terms.summands(address).0;
        let shares_base = |position: &usize| match self.shape(pieces[*position].part.shape) {
            Shape::Cell(start) | Shape::Range(start, _) => {
                self.terms.summands(start).0.iter().any(|part| named.contains(part))
            }
            _ => false,
        };
        let (near, far): (Vec<usize>, Vec<usize>) = (0..pieces.len()).partition(shares_base);
        let is_array = |&position: &usize| matches!(self.shape(pieces[position].part.shape), Shape::Range(..));
        if far.is_empty() || !near.iter().any(is_array) || !self.takes(Shortcuts::Mild) {
            return (heap, Heap::EMPTY);
        }
        let [near, far] =
            [near, far].map(|positions| self.heap_of(positions.iter().map(|&position| pieces[position]).collect()));
        (near, far)
    }

    /// Whether the term is known to lie in 0..=1, whatever its guard is.
    pub(super) fn is_fraction(&mut self, term: Term) -> bool {
        if let Some(&known) = self.fractions.get(&term) {
            return known;
        }
        let known = match self.terms.node(term).clone() {
            Node::If(_, yes, no) => self.is_fraction(yes) && self.is_fraction(no),
            Node::Product(factors) => factors.iter().all(|&factor| self.is_fraction(factor)),
            Node::Apply(symbol, arguments) => match self.meanings.get(&symbol) {
                Some(Meaning::Probability) => true,
                Some(Meaning::Power) => self.is_fraction(arguments[0]),
                _ => false,
            },
            Node::Sum(parts, constant) => {
                let end = |negative: bool| {
                    let slopes = parts.iter().filter(|part| part.1.is_negative() == negative);
                    slopes.fold(constant.clone(), |sum, part| &sum + &part.1)
                };
                !end(true).is_negative()
                    && end(false) <= Rational::ONE
                    && parts.iter().all(|part| self.is_fraction(part.0))
            }
            _ => false,
        };
        self.fractions.insert(term, known);
        known
    }

    /// Notes that `result` lies in 0..=1 if all the `sources` do. Its expanded form may hide that.
    pub(super) fn inherit_fraction(&mut self, result: Term, sources: &[Term]) {
        if self.terms.constant(result).is_none() && sources.iter().all(|&source| self.is_fraction(source)) {
            self.fractions.insert(result, true);
        }
    }
}
