//! Steers the solver towards a small assignment in which every symbol has its true value.

use super::region::{Part, Shape};
use super::stack::Binding;
use super::universal::Statement;
use super::{Encoder, Meaning};
use cqsl_runtime::tree::Type;
use cqsl_solver::{Node, Rational, Symbol, Term, Valuation};
use std::collections::BTreeSet;

/// Probabilities that make an example easy to follow, and the products linear.
const SIMPLE_FRACTIONS: [(i64, i64); 7] = [(1, 2), (1, 3), (2, 3), (1, 10), (9, 10), (1, 1), (0, 1)];
const MOST_COUNTED: i64 = 256;

/// How small an assignment is asked to be.
#[derive(Clone, Copy)]
pub struct Smallness {
    /// The most for a variable, an address and the value of a cell.
    pub numbers: Option<i64>,
    /// The most for the length of a range, an exponent and a measure.
    pub sizes: Option<i64>,
    pub simple_fractions: bool,
}

impl Encoder<'_> {
    /// Formulas that narrow the search. They are no facts, so nothing may be proved with them.
    pub fn wishes(&mut self, Smallness { numbers, sizes, simple_fractions }: Smallness) -> Vec<Term> {
        let (mut bounded, mut wishes) = (Vec::new(), Vec::new());
        let mut variables: Vec<_> = self.initial.iter().map(|(&variable, &binding)| (variable, binding)).collect();
        variables.sort_by_key(|entry| entry.0);
        for (variable, binding) in variables {
            match (self.module.variable(variable).ty, binding) {
                (Type::Int | Type::Real, Binding::Scalar(term)) => bounded.push((term, numbers)),
                (Type::Prob, Binding::Scalar(term)) if simple_fractions && self.terms.constant(term).is_none() => {
                    let options = SIMPLE_FRACTIONS.map(|(numerator, denominator)| {
                        let fraction = self.terms.number(&Rational::from(numerator) / &Rational::from(denominator));
                        self.terms.equal(term, fraction)
                    });
                    wishes.push(self.terms.any(options.to_vec()));
                }
                _ => {}
            }
        }
        for (application, symbol) in self.facts.shallow_applications() {
            match self.meanings.get(&symbol).cloned() {
                Some(Meaning::Power) => bounded.push((self.operands::<2>(application)[1], sizes)),
                Some(Meaning::MembersBelow(_)) => {
                    bounded.push((self.operands::<1>(application)[0], sizes.max(numbers)))
                }
                Some(Meaning::Function(id, sets)) => {
                    bounded.extend(self.measure_of(id, &sets, application).map(|measure| (measure, sizes)))
                }
                None if self.terms.sort(application) == cqsl_solver::Sort::Int => {
                    bounded.push((application, numbers.map(|most| 2 * most)))
                }
                _ => {}
            }
        }
        for heap in self.heaps_picked() {
            for part in self.owned(heap) {
                if let Shape::Range(start, end) = self.shape(part.shape) {
                    bounded.push((self.terms.subtract(end, start), sizes));
                }
            }
        }
        for (term, most) in bounded {
            if let (Some(most), None) = (most, self.terms.constant(term)) {
                let (low, end) = (self.terms.integer(-most), self.terms.integer(most + 1));
                wishes.push(self.between(low, term, end));
            }
        }
        wishes
    }

    /// Lets no recursive predicate go deeper than it is unfolded. Nothing may be proved afterwards.
    pub fn cut_off_predicates(&mut self) {
        for (holds, symbol) in self.facts.folded_applications() {
            if let Some(&Meaning::Predicate(version)) = self.meanings.get(&symbol) {
                self.facts.take_depth_of(holds);
                let ends = self.ends_here(version, holds);
                self.assert(ends);
            }
        }
    }

    /// Adds true facts about the very points at which the assignment applies each symbol.
    pub fn refine(&mut self, valuation: &mut Valuation) {
        self.facts.stop_unfolding();
        for (application, symbol) in self.facts.shallow_applications() {
            match self.meanings.get(&symbol).cloned() {
                Some(Meaning::Power) => self.pin_power(application, valuation),
                Some(Meaning::MembersBelow(members)) => self.pin_counts(members, symbol, valuation),
                Some(Meaning::Function(id, sets)) => self.pin_function(id, &sets, application, valuation),
                _ => {}
            }
        }
        for (number, statement, truth) in self.assumed_universals() {
            let (Statement::Outside(shape) | Statement::Satisfies { cells: shape, .. }) = statement else { continue };
            if valuation.holds(&self.terms, truth) {
                let locations =
                    self.concrete_locations(Part { when: Term::TRUE, shape }, valuation, &mut BTreeSet::new());
                for (offset, location) in (0..).zip(locations) {
                    // An offset from the start stays right when the next assignment moves the range.
                    let location = match self.shape(shape) {
                        Shape::Range(start, _) => self.terms.offset(start, offset),
                        _ => self.terms.number(location),
                    };
                    self.instantiate(number, location);
                }
            }
        }
    }

    /// The power at the assignment's exponent and at twice that, so that a far threshold is reached in few rounds.
    fn pin_power(&mut self, power: Term, valuation: &mut Valuation) {
        let [base, exponent] = self.operands(power);
        let (times, base_value) = (valuation.number(&self.terms, exponent), valuation.number(&self.terms, base));
        let mut points = vec![times.clone(), &times + &times];
        points.extend((1..=4).map(Rational::from));
        for point in points.into_iter().filter(|point| point.is_positive()) {
            let at = if point > Rational::from(8) { self.terms.number(base_value.clone()) } else { base };
            let point = self.terms.number(point);
            let value = self.power(at, point);
            if self.is_power(value) {
                continue;
            }
            let here = [self.terms.equal(base, at), self.terms.equal(exponent, point)];
            self.assert_equal_if(&here, power, value);
            if self.terms.constant(at).is_some() {
                let (fraction, fewer) = (self.in_unit_interval(at), self.terms.at_most(exponent, point));
                self.assert_order_if(&[here[0], fraction, fewer], value, power);
                let more = self.terms.at_most(point, exponent);
                self.assert_order_if(&[here[0], fraction, more], power, value);
            }
        }
    }

    /// Each step of the count, from the least point that it is applied to up to the greatest.
    fn pin_counts(&mut self, members: Symbol, below: Symbol, valuation: &mut Valuation) {
        let points = || valuation.model().table(below).filter_map(|entry| entry.0.first()?.to_i64());
        let (Some(low), Some(high)) = (points().min(), points().max()) else { return };
        for point in (low..high).take(MOST_COUNTED as usize) {
            let point = self.terms.integer(point);
            let application = self.terms.apply(below, &[point]);
            self.count_step(members, application, 0);
        }
    }

    fn pin_function(
        &mut self,
        id: cqsl_runtime::tree::ItemId,
        sets: &[super::sets::SetId],
        application: Term,
        valuation: &mut Valuation,
    ) {
        let (Some(function), Node::Apply(_, arguments)) =
            (self.module.function(id), self.terms.node(application).clone())
        else {
            return;
        };
        let values: Vec<Rational> = arguments.iter().map(|&argument| valuation.number(&self.terms, argument)).collect();
        let point: Vec<Term> = values.into_iter().map(|value| self.terms.number(value)).collect();
        let inner = self.as_stack(&function.parameters, sets, &point);
        let value = self.function_value(id, function, &inner);
        let here: Vec<Term> =
            arguments.iter().zip(&point).map(|(&argument, &value)| self.terms.equal(argument, value)).collect();
        self.assert_equal_if(&here, application, value);
    }
}
