//! Steers the solver towards a small assignment in which every symbol has its true value. What it adds to a query
//! need not be true, so nothing may be proved with a [`Search`].

mod concrete;

pub use concrete::Candidate;

use super::guide::{Origin, Ranges, Reached, heaps_picked, learn, learn_count};
use super::{Effort, Encoding};
use concrete::{LastLevel, LastLevels, Reader};
use cqsl_kernel::encode::{Binding, Extent, Fact, Kernel, Law, Meaning, Part, Power, Statement};
use cqsl_runtime::tree::{Type, VarId};
use cqsl_solver::{Node, Rational, Sort, Symbol, Term, Terms, Valuation};
use std::collections::BTreeSet;

/// Probabilities that make an example easy to follow, and the products linear.
const SIMPLE_FRACTIONS: [(i64, i64); 7] = [(1, 2), (1, 3), (2, 3), (1, 10), (9, 10), (1, 1), (0, 1)];
const MOST_TWINS: usize = 16;
const MOST_SUMMED: u8 = 16;
const MOST_COUNTED: usize = 256;
/// Rounds of refining do not reach an exponent above this.
const FAR_EXPONENT: i64 = 4096;
/// What is this deep is never unfolded.
const TOO_DEEP: u32 = u32::MAX / 2;

/// How small an assignment is asked to be.
#[derive(Clone, Copy)]
pub struct Smallness {
    /// The most for a variable, an address and the value of a cell.
    pub numbers: Option<i64>,
    /// The most for the length of a range, an exponent and a measure.
    pub sizes: Option<i64>,
    pub simple_fractions: bool,
}

pub struct Search<'m> {
    encoding: Encoding<'m>,
    effort: Effort,
    /// That no recursive predicate goes deeper than it is unfolded, and the cells of each last level.
    cut_offs: Vec<Term>,
    last_levels: LastLevels,
}

impl<'m> Search<'m> {
    pub fn new(mut encoding: Encoding<'m>, effort: Effort) -> Search<'m> {
        encoding.assertions(effort);
        let (mut cut_offs, mut last_levels) = (Vec::new(), LastLevels::default());
        let (kernel, saturation) = (&mut encoding.problem.kernel(), &mut encoding.saturation);
        for holds in saturation.folded().collect::<Vec<_>>() {
            if let Some((ends, cells)) = kernel.last_level(holds) {
                let (twins, origin) = (twins(kernel, &saturation.reached, holds), saturation.reached.origin(holds));
                let ends = kernel.terms().any(twins.iter().map(|twin| twin.0).chain([ends]).collect());
                saturation.reached.date(kernel, origin);
                saturation.reached.include(ends, origin);
                cut_offs.push(ends);
                last_levels.insert(holds, LastLevel { cells, twins });
            }
        }
        Search { encoding, effort, cut_offs, last_levels }
    }

    /// Whether more effort would allow longer lists.
    pub fn is_cut_off(&self) -> bool {
        !self.cut_offs.is_empty()
    }

    pub fn terms(&self) -> &Terms {
        self.encoding.terms()
    }

    pub fn assertions(&mut self) -> Vec<Term> {
        [self.encoding.assertions(self.effort), self.cut_offs.clone()].concat()
    }

    /// Formulas that narrow the search.
    pub fn wishes(&mut self, Smallness { numbers, sizes, simple_fractions }: Smallness) -> Vec<Term> {
        self.encoding.assertions(self.effort);
        let (kernel, mut bounded, mut wishes) = (&mut self.encoding.problem.kernel(), Vec::new(), Vec::new());
        for variable in kernel.variables() {
            match (kernel.module().variable(variable).ty, kernel.initial_value(variable), &mut kernel.terms()) {
                (Type::Int | Type::Real, Binding::Scalar(term), _) => bounded.push((term, numbers)),
                (Type::Prob, Binding::Scalar(term), terms) if simple_fractions && terms.constant(term).is_none() => {
                    let options = SIMPLE_FRACTIONS.map(|(numerator, denominator)| {
                        let fraction = terms.number(&Rational::from(numerator) / &Rational::from(denominator));
                        terms.equal(term, fraction)
                    });
                    wishes.push(terms.any(options.to_vec()));
                }
                _ => {}
            }
        }
        for term in self.encoding.saturation.shallow() {
            match kernel.formula().application(term) {
                Some((Meaning::Power, operands)) if sizes.is_none() && simple_fractions => {
                    wishes.extend(at_far_end(kernel, operands[1]))
                }
                Some((Meaning::Power, operands)) => bounded.push((operands[1], sizes)),
                Some((Meaning::MembersBelow(_), operands)) => bounded.push((operands[0], sizes.max(numbers))),
                Some((Meaning::Function(..), _)) => {
                    bounded.extend(kernel.measure(term).map(|measure| (measure, sizes)))
                }
                Some((Meaning::Sum(_), _)) => bounded.extend(
                    kernel.members(term).map(|members| (kernel.terms().subtract(members.end, members.start), sizes)),
                ),
                None if kernel.formula().sort(term) == Sort::Int => bounded.push((term, numbers.map(|most| 2 * most))),
                _ => {}
            }
        }
        for heap in heaps_picked(kernel.log()) {
            for part in kernel.heaps().owned(heap) {
                if let Extent::Range(start, end) | Extent::Every(start, end, _) = kernel.heaps().extent(part.extent) {
                    bounded.push((kernel.terms().subtract(end, start), sizes));
                }
            }
        }
        let terms = &mut kernel.terms();
        for (term, most) in bounded {
            if let (Some(most), None) = (most, terms.constant(term)) {
                let (low, high) = (terms.integer(-most), terms.integer(most));
                let (above, below) = (terms.at_most(low, term), terms.at_most(term, high));
                wishes.push(terms.and(above, below));
            }
        }
        wishes
    }

    pub fn candidate(&mut self, variables: &[VarId], valuation: &mut Valuation) -> Candidate {
        Reader { kernel: &mut self.encoding.problem.kernel(), valuation, last_levels: &self.last_levels }
            .candidate(variables)
    }

    /// Adds true facts about the very points at which the assignment applies each symbol.
    pub fn refine(&mut self, valuation: &mut Valuation) {
        let (kernel, saturation) = (&mut self.encoding.problem.kernel(), &mut self.encoding.saturation);
        for term in saturation.shallow() {
            let (Some((meaning, operands)), &Node::Apply(symbol, _)) =
                (kernel.formula().application(term), kernel.formula().node(term))
            else {
                continue;
            };
            let values: Vec<Rational> =
                operands.iter().map(|&operand| valuation.number(kernel.formula(), operand)).collect();
            match meaning {
                Meaning::Power => pin_power(kernel, Power { base: operands[0], exponent: operands[1] }, &values),
                Meaning::Sum(_) => {
                    let bounds = kernel.members(term).map(|members| {
                        [members.start, members.end].map(|bound| valuation.number(kernel.formula(), bound))
                    });
                    let length = bounds.and_then(|[start, end]| u8::try_from((&end - &start).to_i64()?.max(1)).ok());
                    length
                        .filter(|&length| length <= MOST_SUMMED)
                        .into_iter()
                        .for_each(|length| kernel.learn(Fact::SumTerms(term, length)));
                }
                Meaning::MembersBelow(_) => pin_counts(kernel, symbol, valuation),
                Meaning::Function(..) => {
                    let point = values.into_iter().map(|value| kernel.terms().number(value)).collect();
                    kernel.learn(Fact::Point(term, point));
                }
                _ => {}
            }
        }
        for (statement, truth) in saturation.instances.assumed() {
            let (Statement::Outside(extent)
            | Statement::Satisfies { cells: extent, .. }
            | Statement::All { indices: extent, .. }) = statement
            else {
                continue;
            };
            if valuation.holds(kernel.formula(), truth) {
                let mut reader = Reader { kernel, valuation, last_levels: &self.last_levels };
                let locations = reader.locations(Part { when: Term::TRUE, extent }, &mut BTreeSet::new());
                for (offset, location) in (0..).zip(locations) {
                    // An offset from the start stays right when the next assignment moves the range.
                    let location = match kernel.heaps().extent(extent) {
                        Extent::Range(start, _) => kernel.terms().offset(start, offset),
                        _ => kernel.terms().number(location),
                    };
                    saturation.instances.instantiate(kernel, truth, location);
                }
            }
        }
        saturation.reached.date(kernel, Origin::at_depth(TOO_DEEP));
    }
}

/// The unfolded applications of the same predicate, each with the condition under which it is this one. On a cycle of
/// cells, unfolding comes back to them and never reaches a last level.
fn twins(kernel: &mut Kernel<'_, '_>, reached: &Reached, holds: Term) -> Vec<(Term, Term)> {
    let Node::Apply(symbol, own) = kernel.formula().node(holds).clone() else { return Vec::new() };
    let twin = |&other: &Term| {
        let (_, arguments) = kernel.unfolded_cells(other).and(kernel.formula().application(other))?;
        let equalities = own.iter().zip(arguments).map(|(&a, b)| kernel.terms().equal(a, b)).collect();
        Some((kernel.terms().all(equalities), other))
    };
    reached.applications(symbol).iter().filter(|&&other| other != holds).filter_map(twin).take(MOST_TWINS).collect()
}

/// That the exponent is at an end of its range, if one is far. A power is least and greatest there.
fn at_far_end(kernel: &mut Kernel<'_, '_>, exponent: Term) -> Option<Term> {
    let (ends, terms) = (Ranges::of(kernel).ends(kernel.formula(), exponent), &mut kernel.terms());
    ends.iter().find(|end| **end > FAR_EXPONENT.into())?;
    let options = ends.into_iter().map(|end| {
        let end = terms.number(end);
        terms.equal(exponent, end)
    });
    let options = options.collect();
    Some(terms.any(options))
}

/// The power at the assignment's exponent and at twice that, so that a far threshold is reached in few rounds.
fn pin_power(kernel: &mut Kernel<'_, '_>, power: Power, values: &[Rational]) {
    let points = [values[1].clone(), &values[1] + &values[1]].into_iter().chain((1..=4).map(Rational::from));
    for point in points.filter(|point| point.is_positive()) {
        let base = if point > Rational::from(8) { kernel.terms().number(values[0].clone()) } else { power.base };
        let exponent = kernel.terms().number(point);
        let value = kernel.power(base, exponent);
        let is_huge = matches!(kernel.formula().application(value), Some((Meaning::Power, _)));
        let (is_constant, powers) = (kernel.formula().constant(base).is_some(), [power, Power { base, exponent }]);
        if !is_huge || is_constant {
            learn(kernel, Law::At, &powers);
        }
        if is_constant {
            learn(kernel, Law::Beside, &powers);
        }
    }
}

/// Each step of the count, from the least point that it is applied to up to the greatest.
fn pin_counts(kernel: &mut Kernel<'_, '_>, below: Symbol, valuation: &Valuation) {
    let points = || valuation.model().table(below).filter_map(|entry| entry.0.first()?.to_i64());
    let (Some(low), Some(high)) = (points().min(), points().max()) else { return };
    for point in (low..high).take(MOST_COUNTED) {
        let point = kernel.terms().integer(point);
        learn_count(kernel, Law::CountStep, below, &[point]);
    }
}
