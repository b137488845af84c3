//! Which laws of `div` and `%` to ask for.

use cqsl_kernel::encode::{Builder, Fact, Kernel, Law, Meaning};
use cqsl_solver::{Node, Rational, Relation, Sort, Term, Terms};
use std::collections::BTreeSet;

const MOST_QUOTIENTS: usize = 16;
const MOST_EQUATIONS: usize = 4;
const MOST_REDUCTIONS: usize = 32;
/// How many quotients by one divisor are related in pairs.
const MOST_SPACED: usize = 10;

/// The dividend and the divisor of each `div` and `%` among the terms.
fn divisions(kernel: &Kernel<'_, '_>, named: &[Term]) -> Vec<(Term, Term)> {
    let operands = |&term: &Term| match kernel.formula().application(term)? {
        (Meaning::Quotient, operands) => Some((operands[0], operands[1])),
        _ => None,
    };
    named.iter().filter_map(operands).take(MOST_QUOTIENTS).collect()
}

/// In order, and each as often as it occurs.
fn factors(terms: &Terms, monomial: Term) -> Vec<Term> {
    if let Node::Product(factors) = terms.node(monomial) { factors.to_vec() } else { vec![monomial] }
}

/// The range of a new remainder, and how it lies to the earlier ones if the divisor is no constant.
///
/// Two remainders differ, beside their dividends, by a multiple of the divisor, and so does their sum. Once it is known
/// that such a multiple is 0 or at least the divisor, indices that wrap around need only linear arithmetic.
pub fn of_quotient(kernel: &mut Kernel<'_, '_>, operands: &[Term], earlier: &[Vec<Term>]) {
    kernel.learn(Fact::Law(Law::Quotient, operands.to_vec()));
    let divisor = operands[1];
    let others: Vec<Term> = earlier.iter().filter(|other| other[1] == divisor).map(|other| other[0]).collect();
    if kernel.formula().constant(divisor).is_some() || others.len() >= MOST_SPACED {
        return;
    }
    let own = reduced_quotient(kernel, operands[0], divisor);
    let mut multiples = vec![own];
    for other in others {
        let other = reduced_quotient(kernel, other, divisor);
        multiples.extend([kernel.terms().subtract(own, other), kernel.terms().add(own, other)]);
    }
    for times in multiples {
        for near in [0, 1, -1].map(|shift| kernel.terms().offset(times, shift)) {
            kernel.learn(Fact::Law(Law::Spacing, vec![near, divisor]));
        }
    }
}

/// The quotient, less the multiples that the dividend plainly has.
fn reduced_quotient(kernel: &mut Kernel<'_, '_>, dividend: Term, divisor: Term) -> Term {
    let (quotient, times) = (kernel.quotient(dividend, divisor), long_division(kernel, dividend, divisor).0);
    kernel.terms().subtract(quotient, times)
}

/// Takes the multiples of each divisor that is no constant out of its dividend, as written and as equations restate it.
pub fn take_out_multiples(kernel: &mut Kernel<'_, '_>, named: &[Term]) {
    for (dividend, divisor) in divisions(kernel, named) {
        if kernel.formula().constant(divisor).is_some() {
            continue;
        }
        let restated = restatements(&mut kernel.terms(), dividend, named);
        for form in [dividend].into_iter().chain(restated) {
            let (times, rest) = long_division(kernel, form, divisor);
            kernel.learn(Fact::Law(Law::Multiple, vec![dividend, divisor, times, rest]));
        }
    }
}

/// The sum with one part replaced by what an equation among the terms makes it.
fn restatements(terms: &mut Builder<'_>, sum: Term, named: &[Term]) -> Vec<Term> {
    let own = terms.summands(sum).0;
    let restated = |&equation: &Term| {
        let Node::Compare(side, Relation::Equal, value) = terms.node(equation).clone() else { return None };
        let parts = terms.summands(side).0;
        let ratio =
            own.iter().find_map(|(part, slope)| Some(slope / &parts.iter().find(|other| other.0 == *part)?.1))?;
        let form = terms.sum(vec![(sum, Rational::ONE), (side, -&ratio)], &ratio * &value);
        (terms.sort(form) == Sort::Int).then_some(form)
    };
    named.iter().filter_map(restated).take(MOST_EQUATIONS).collect()
}

/// `times` and `rest` with `dividend == times * divisor + rest`, such that dividends a multiple apart get one `rest`.
fn long_division(kernel: &mut Kernel<'_, '_>, dividend: Term, divisor: Term) -> (Term, Term) {
    let (mut times, mut rest) = (Term::ZERO, dividend);
    let monomials = kernel.formula().summands(divisor).0;
    let monomials = monomials.iter().map(|(monomial, slope)| (factors(kernel.formula(), *monomial), slope));
    let Some((leading, lead)) = monomials.max_by_key(|entry| (entry.0.len(), entry.0.clone())) else {
        return (times, rest);
    };
    for _ in 0..MOST_REDUCTIONS {
        let divided = |(monomial, slope): &(Term, Rational)| {
            let (mut others, whole) = (factors(kernel.formula(), *monomial), (slope / lead).floor());
            for factor in &leading {
                others.remove(others.iter().position(|other| other == factor)?);
            }
            (!whole.is_zero()).then_some((others, whole))
        };
        let Some((others, whole)) = kernel.formula().summands(rest).0.iter().find_map(divided) else { break };
        let whole = kernel.terms().number(whole);
        let step = others.into_iter().fold(whole, |product, factor| kernel.product(product, factor));
        let multiple = kernel.product(step, divisor);
        (times, rest) = (kernel.terms().add(times, step), kernel.terms().subtract(rest, multiple));
    }
    (times, rest)
}

/// Goes through the remainders of the factors of products, under each constant modulus, in at most `cases_left` cases.
/// Only if `everywhere` does that include the products that stand outside the dividends.
pub fn tabulate_products(kernel: &mut Kernel<'_, '_>, named: &[Term], mut cases_left: i64, everywhere: bool) {
    let (terms, mut wanted) = (kernel.formula(), BTreeSet::new());
    for (dividend, divisor) in divisions(kernel, named) {
        let Some(modulus) = terms.constant(divisor).and_then(|modulus| modulus.abs().to_i64()) else { continue };
        let inside = terms.summands(dividend).0;
        let outside = named.iter().filter(|_| everywhere).map(|&term| (true, term));
        for (is_outside, product) in inside.iter().map(|part| (false, part.0)).chain(outside) {
            if matches!(terms.node(product), Node::Product(_)) && terms.sort(product) == Sort::Int {
                let mut distinct = factors(terms, product);
                distinct.dedup();
                let cases = u32::try_from(distinct.len()).ok().and_then(|count| modulus.checked_pow(count));
                wanted.extend(cases.map(|cases| (is_outside, cases, product, divisor, modulus, distinct)));
            }
        }
    }
    let mut done = BTreeSet::new();
    for (_, cases, product, divisor, modulus, distinct) in wanted {
        if cases > cases_left || !done.insert((product, divisor)) {
            continue;
        }
        cases_left -= cases;
        for case in 0..cases {
            // The digits of `case` are the remainders.
            let digit =
                |factor| distinct.iter().take_while(|&&other| other != factor).fold(case, |rest, _| rest / modulus);
            let factors =
                factors(kernel.formula(), product).into_iter().map(|factor| (factor, digit(factor) % modulus));
            kernel.learn(Fact::Residues(factors.collect(), divisor));
        }
    }
}
