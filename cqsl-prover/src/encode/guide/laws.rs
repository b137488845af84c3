//! Which laws of powers, counts and sums to ask for.

use super::Ranges;
use super::tallies::Tallies;
use cqsl_kernel::encode::{Builder, Fact, Kernel, Law, Meaning, Power};
use cqsl_solver::{Node, Rational, Relation, Sort, Symbol, Term, Terms};
use std::collections::BTreeSet;

/// Applications whose arguments differ by a constant up to this are related step by step.
const MOST_STEPS_BETWEEN: i64 = 16;
/// How many of the constants that a base or an exponent is compared with become points of reference.
const MOST_LANDMARKS: usize = 4;
/// Of the values that a table gives one of them.
const MOST_CASES: usize = 64;
/// How many powers in one product are multiplied in pairs.
const MOST_MULTIPLIED: usize = 6;
const MOST_LINKS: usize = 6;
const MOST_PAIRS_OF_SUMS: usize = 12;

pub fn as_power(kernel: &Kernel<'_, '_>, term: Term) -> Option<Power> {
    let (Meaning::Power, operands) = kernel.formula().application(term)? else { return None };
    Some(Power { base: operands[0], exponent: operands[1] })
}

/// Asks for a law whose operands are the base and the exponent of each power in turn.
pub fn learn(kernel: &mut Kernel<'_, '_>, law: Law, powers: &[Power]) {
    kernel.learn(Fact::Law(law, powers.iter().flat_map(|power| [power.base, power.exponent]).collect()));
}

pub fn unfold(kernel: &mut Kernel<'_, '_>, power: Power, steps: i64) {
    let steps = kernel.terms().integer(steps);
    kernel.learn(Fact::Law(Law::Unfold, vec![power.base, power.exponent, steps]));
}

fn multiply(kernel: &mut Kernel<'_, '_>, a: Power, b: Power) {
    if a.base == b.base {
        kernel.learn(Fact::Law(Law::SameBase, vec![a.base, a.exponent, b.exponent]));
    } else if a.exponent == b.exponent {
        kernel.learn(Fact::Law(Law::SameExponent, vec![a.base, b.base, a.exponent]));
    }
}

/// Asks for a law of the set that the symbol `below` counts.
pub fn learn_count(kernel: &mut Kernel<'_, '_>, law: Law, below: Symbol, points: &[Term]) {
    let set = kernel.terms().apply(below, &points[..1]);
    kernel.learn(Fact::Law(law, [&[set], points].concat()));
}

pub fn of_reciprocal(kernel: &mut Kernel<'_, '_>, divisor: Term) {
    kernel.learn(Fact::Law(Law::Reciprocal, vec![divisor]));
    if let Some((Meaning::Power | Meaning::WholePower, operands)) = kernel.formula().application(divisor)
        && kernel.formula().constant(operands[0]).is_some()
    {
        kernel.learn(Fact::Law(Law::ReciprocalOfPower, vec![divisor, operands[0], operands[1]]));
    }
}

/// The constant `a - b`, if it is one and is small.
fn small_difference(terms: &mut Builder<'_>, a: Term, b: Term) -> Option<i64> {
    let difference = terms.subtract(a, b);
    terms.constant(difference)?.to_i64().filter(|steps| steps.abs() <= MOST_STEPS_BETWEEN)
}

/// The bounds of a new power, and its links to the earlier ones of its base.
pub fn of_power(kernel: &mut Kernel<'_, '_>, operands: &[Term], earlier: &[Vec<Term>]) {
    let power @ Power { base, exponent } = Power { base: operands[0], exponent: operands[1] };
    // A substitution may have made it a constant.
    let value = kernel.power(base, exponent);
    if as_power(kernel, value) != Some(power) {
        return learn(kernel, Law::PowerValue, &[power]);
    }
    learn(kernel, Law::PowerBounds, &[power]);
    if kernel.formula().constant(base).is_some_and(Rational::is_negative) {
        learn(kernel, Law::Mirror, &[power]);
    }
    // The powers that were multiplied out are still this function's values.
    let same_base = kernel.powers().expanded().iter().filter(|expanded| expanded.base == base);
    for expanded in same_base.copied().take(MOST_LANDMARKS).collect::<Vec<_>>() {
        learn(kernel, Law::PowerValue, &[expanded]);
    }
    let is_variable = kernel.formula().constant(exponent).is_none();
    let same_base = earlier.iter().filter(|other| other[0] == base);
    let mut near: Vec<(i64, Term)> = same_base
        .filter_map(|other| Some((small_difference(&mut kernel.terms(), exponent, other[1])?, other[1])))
        .collect();
    if near.len() > MOST_LINKS {
        // A long row of powers is linked from each to the next.
        near.sort_by_key(|other| other.0.abs());
        near = [true, false]
            .iter()
            .filter_map(|&is_below| near.iter().copied().find(|other| (other.0 > 0) == is_below))
            .collect();
    }
    for (steps, other) in near.into_iter().filter(|_| is_variable) {
        let higher = if steps > 0 { power } else { Power { base, exponent: other } };
        unfold(kernel, higher, steps.abs());
    }
}

/// The laws that are rarely needed. `named` are the terms of the obligation itself.
pub fn among_powers(kernel: &mut Kernel<'_, '_>, powers: &[Power], named: &[Term]) {
    for &term in named {
        if let Node::Product(factors) = kernel.formula().node(term) {
            let multiplied: Vec<Power> = factors.iter().filter_map(|&factor| as_power(kernel, factor)).collect();
            for (position, &a) in multiplied.iter().enumerate().take(MOST_MULTIPLIED) {
                multiplied[..position].iter().for_each(|&b| multiply(kernel, a, b));
            }
        }
    }
    let ranges = Ranges::of(kernel);
    for (position, &a) in powers.iter().enumerate() {
        relate_to_landmarks(kernel, a, named, &ranges);
        if !kernel.is_fraction(a.base) {
            learn(kernel, Law::Alternating, &[a]);
        }
        learn(kernel, Law::Bernoulli, &[a]);
        for (other, &b) in powers.iter().enumerate() {
            if a != b {
                learn(kernel, Law::Order, &[a, b]);
            }
            if position <= other && powers.iter().any(|&whole| is_near_product(kernel, whole, a, b)) {
                multiply(kernel, a, b);
            }
            relate_towers(kernel, a, b);
        }
    }
}

/// Whether `whole` is a third power, a few steps from `a * b`.
fn is_near_product(kernel: &mut Kernel<'_, '_>, whole: Power, a: Power, b: Power) -> bool {
    let (sum, product) = (kernel.terms().add(a.exponent, b.exponent), kernel.product(a.base, b.base));
    let mut is_near = |exponent: Term| small_difference(&mut kernel.terms(), whole.exponent, exponent).is_some();
    let adds_up = whole.base == a.base && whole.base == b.base && is_near(sum);
    whole != a && whole != b && (adds_up || whole.base == product && is_near(a.exponent))
}

/// Flattens `outer` if its base is `inner`, or a small power of the base of that.
fn relate_towers(kernel: &mut Kernel<'_, '_>, outer: Power, inner: Power) {
    let mut bases = vec![inner];
    if outer.base != inner.base {
        let mut raised = inner.base;
        for times in 2..=4 {
            raised = kernel.product(raised, inner.base);
            bases.extend((raised == outer.base).then(|| Power { exponent: kernel.terms().integer(times), ..inner }));
        }
    }
    if bases.len() > 1 || as_power(kernel, outer.base) == Some(inner) {
        let Power { base, exponent } = bases[bases.len() - 1];
        kernel.learn(Fact::Law(Law::Tower, vec![base, exponent, outer.exponent]));
    }
}

/// Compares a power with those at the ends of its operands' ranges, and at the constants that `comparisons` set them against.
fn relate_to_landmarks(kernel: &mut Kernel<'_, '_>, power: Power, comparisons: &[Term], ranges: &Ranges) {
    let [mut bases, mut exponents] = [power.base, power.exponent].map(|term| {
        let mut values = ranges.ends(kernel.formula(), term);
        values.dedup();
        let mut others = landmarks(kernel.formula(), term, comparisons);
        others.retain(|value| !values.contains(value));
        [values, others].concat()
    });
    bases.retain(|value| value.is_positive() && !value.is_one());
    exponents.retain(|value| value.is_integer() && *value > Rational::ONE);
    let [mut bases, exponents] = [bases, exponents].map(|values| {
        values.into_iter().take(MOST_LANDMARKS).map(|value| kernel.terms().number(value)).collect::<Vec<_>>()
    });
    bases.push(power.base);
    for exponent in exponents {
        for &base in bases.iter().filter(|&&base| Power { base, exponent } != power) {
            learn(kernel, Law::Order, &[power, Power { base, exponent }]);
            learn(kernel, Law::Order, &[Power { base, exponent }, power]);
        }
    }
}

/// Where a table takes the values of an exponent or of a `fn`'s argument one by one, gives the result at each.
pub fn at_each_case(kernel: &mut Kernel<'_, '_>, application: Term, comparisons: &[Term]) {
    let Some((meaning, operands)) = kernel.formula().application(application) else { return };
    let ((Meaning::Power, &[_, varying]) | (Meaning::Function(..), &[varying])) = (&meaning, &operands[..]) else {
        return;
    };
    let mut values = landmarks(kernel.formula(), varying, comparisons);
    if let Node::Product(factors) = kernel.formula().node(varying)
        && let [a, b] = factors[..]
    {
        let [a, b] = [a, b].map(|factor| landmarks(kernel.formula(), factor, comparisons));
        let [a, b] = [&a, &b].map(|values| &values[..values.len().min(MOST_CASES)]);
        values = BTreeSet::from_iter(a.iter().flat_map(|a| b.iter().map(move |b| a * b))).into_iter().collect();
    }
    for value in values.iter().filter(|it| it.is_integer() && (MOST_LANDMARKS + 1..=MOST_CASES).contains(&values.len()))
    {
        let value = kernel.terms().number(value.clone());
        kernel.learn(match meaning {
            Meaning::Power => Fact::Law(Law::At, vec![operands[0], varying, operands[0], value]),
            _ => Fact::Point(application, vec![value]),
        });
    }
}

/// The values of `term` at which one of the comparisons turns.
fn landmarks(terms: &Terms, term: Term, comparisons: &[Term]) -> Vec<Rational> {
    let (parts, offset) = terms.summands(term);
    let mut values = Vec::new();
    for &comparison in comparisons {
        let Node::Compare(sum, relation, bound) = terms.node(comparison) else { continue };
        let compared = terms.summands(*sum).0;
        let Some(slope) = parts.first().zip(compared.first()).map(|(own, other)| &own.1 / &other.1) else { continue };
        if compared.iter().map(|part| (part.0, &part.1 * &slope)).eq(parts.iter().cloned()) {
            values.push(&(bound * &slope) + &offset);
            if *relation == Relation::AtMost && terms.sort(*sum) == Sort::Int {
                values.push(&(&(bound + &Rational::ONE) * &slope) + &offset);
            }
        }
    }
    values.sort_by(|a, b| b.cmp(a));
    values.dedup();
    values
}

/// The count between two points: exactly if they are close, and otherwise its bounds.
pub fn relate_counts(kernel: &mut Kernel<'_, '_>, below: Symbol, a: Term, b: Term) {
    let Some(steps) = small_difference(&mut kernel.terms(), b, a) else {
        return [[a, b], [b, a]].iter().for_each(|ends| learn_count(kernel, Law::CountBetween, below, ends));
    };
    for shift in steps.min(0)..steps.max(0) {
        let point = kernel.terms().offset(a, shift);
        learn_count(kernel, Law::CountStep, below, &[point]);
    }
}

/// Splits the counts of a set at each element whose membership the obligation names.
pub fn count_at_members(kernel: &mut Kernel<'_, '_>, named: &[Term]) {
    let applied = |&term: &Term| match kernel.formula().node(term) {
        Node::Apply(symbol, arguments) => Some((*symbol, *arguments.first()?)),
        _ => None,
    };
    let applications: Vec<(Symbol, Term)> = named.iter().filter_map(applied).collect();
    for below in applications.iter().map(|application| application.0).collect::<BTreeSet<_>>() {
        let Some(&Meaning::MembersBelow(members)) = kernel.formula().meaning(below) else { continue };
        for &(_, point) in applications.iter().filter(|application| application.0 == members) {
            learn_count(kernel, Law::CountStep, below, &[point]);
        }
    }
}

/// Bounds the sum and the difference of each two sums over the same members, and spells out those that are short. Each
/// also bounds its terms at the `indices`.
pub fn among_sums(kernel: &mut Kernel<'_, '_>, named: &[Term], indices: &[Term], tallies: &Tallies) {
    let sums: Vec<_> = named.iter().filter_map(|&term| Some((term, kernel.members(term)?))).collect();
    let pairs = sums.iter().enumerate().flat_map(|(position, a)| sums[..position].iter().map(move |b| (a, b)));
    for (a, b) in pairs.filter(|(a, b)| a.1 == b.1 && !tallies.relates(a.0, b.0)).take(MOST_PAIRS_OF_SUMS) {
        for sign in [Rational::ONE, Rational::MINUS_ONE] {
            kernel.learn(Fact::SumBounds(vec![(a.0, Rational::ONE), (b.0, sign)]));
        }
    }
    for (sum, members) in sums {
        if !indices.is_empty() {
            kernel.learn(Fact::SumAbove(sum, indices.to_vec()));
        }
        if let Some(length @ 0..) = small_difference(&mut kernel.terms(), members.end, members.start) {
            kernel.learn(Fact::SumTerms(sum, length as u8));
        }
    }
}
