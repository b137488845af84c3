//! Every constructor of `Terms` keeps the meaning of what it is given.

use crate::expression::{Expression, Formula, Operator, whole};
use crate::generate::{Fragment, Generator, Random};
use cqsl_solver::{Node, Relation, Sort, Term, Terms};
use num_rational::BigRational;
use num_traits::{One, Zero};
use std::collections::BTreeMap;
use std::hash::{DefaultHasher, Hash, Hasher};

/// A small value of the symbol's sort, so that comparisons often tie. The seed picks the interpretation.
pub fn arbitrary(seed: u64, symbol: usize, sort: Sort, point: &[BigRational]) -> BigRational {
    let mut hasher = DefaultHasher::new();
    (seed, symbol, point).hash(&mut hasher);
    let mut random = Random(hasher.finish());
    match sort {
        Sort::Bool => whole(random.between(0, 1)),
        Sort::Int => whole(random.between(-2, 2)),
        Sort::Real => whole(random.between(-3, 3)) / whole(random.between(1, 2)),
    }
}

/// The values of the roots and their parts under an arbitrary interpretation. Each must keep to its sort.
pub fn values(terms: &Terms, roots: &[Term], seed: u64) -> BTreeMap<Term, BigRational> {
    let mut known: BTreeMap<Term, BigRational> = BTreeMap::new();
    for term in terms.reachable(roots) {
        let bit = |value: bool| whole(value.into());
        let value = match terms.node(term) {
            Node::True => whole(1),
            Node::Not(operand) => bit(known[operand].is_zero()),
            Node::And(operands) => bit(operands.iter().all(|operand| known[operand].is_one())),
            Node::Compare(sum, relation, bound) => bit(relates(&known[sum], *relation, &bound.to_big())),
            Node::Apply(symbol, arguments) => {
                let point: Vec<_> = arguments.iter().map(|argument| known[argument].clone()).collect();
                arbitrary(seed, symbol.index(), terms.signature(*symbol).1, &point)
            }
            Node::If(condition, yes, no) => known[if known[condition].is_one() { yes } else { no }].clone(),
            Node::Sum(parts, constant) => {
                parts.iter().fold(constant.to_big(), |sum, (part, weight)| sum + &known[part] * weight.to_big())
            }
            Node::Product(factors) => factors.iter().map(|factor| &known[factor]).product(),
        };
        assert!(terms.sort(term) == Sort::Real || value.is_integer(), "{:?} is {value}", terms.node(term));
        known.insert(term, value);
    }
    known
}

pub fn relates(value: &BigRational, relation: Relation, bound: &BigRational) -> bool {
    match relation {
        Relation::AtMost => value <= bound,
        Relation::AtLeast => value >= bound,
        Relation::Equal => value == bound,
    }
}

#[track_caller]
fn keeps_meaning(signature: &[(Vec<Sort>, Sort)], written: Vec<Expression>) {
    let formula = Formula::new(signature, written);
    for seed in 0..4 {
        let known = values(&formula.terms, &formula.assertions, seed);
        for (written, term) in formula.written.iter().zip(&formula.assertions) {
            let expected = written.value(&|symbol, point| arbitrary(seed, symbol, signature[symbol].1, point));
            assert_eq!(known[term], expected, "{written:?}");
        }
    }
}

#[test]
fn random_expressions_keep_their_meaning() {
    for seed in 0..1000 {
        let mut generator = Generator::new(seed, Fragment::of(seed));
        let written = vec![generator.boolean(2), generator.number(Sort::Real, 3), generator.boolean(1)];
        keeps_meaning(&generator.signature, written);
    }
}

#[test]
fn substitution_keeps_the_meaning() {
    for seed in 0..300 {
        let mut generator = Generator::new(seed, Fragment::Everything);
        // Symbols 0 and 1 are Booleans and 2 is a number. Each replacement may name what is replaced.
        let written = vec![generator.boolean(1), generator.number(generator.signature[2].1, 1), generator.boolean(2)];
        let Formula { written, mut terms, symbols, assertions } = Formula::new(&generator.signature, written);
        let [truth, number] = [0, 2].map(|symbol| terms.apply(symbols[symbol], &[]));
        let [result] = terms.substitute([assertions[2]], &[(truth, assertions[0]), (number, assertions[1])]);
        let before = |symbol: usize, point: &[_]| arbitrary(seed, symbol, generator.signature[symbol].1, point);
        let after = |symbol: usize, point: &[_]| match symbol {
            0 => written[0].value(&before),
            2 => written[1].value(&before),
            _ => before(symbol, point),
        };
        assert_eq!(values(&terms, &[result], seed)[&result], written[2].value(&after), "seed {seed}");
    }
}

#[test]
fn products_too_large_to_expand_keep_their_meaning() {
    let mut signature = vec![(Vec::new(), Sort::Bool); 40];
    signature.extend([Sort::Int, Sort::Real].into_iter().flat_map(|sort| vec![(Vec::new(), sort); 70]));
    let variable = |symbol| Expression(Operator::Apply(symbol), Vec::new());
    let times = |a: &Expression, b: &Expression| Expression(Operator::Multiply, vec![a.clone(), b.clone()]);
    let sum =
        |first| Expression(Operator::Sum(vec![whole(3); 70], whole(1)), (first..first + 70).map(variable).collect());
    let chain = |first: usize| {
        let choose = |rest, at| Expression(Operator::Choose, vec![variable(at), variable(60 + 2 * at), rest]);
        (first..first + 20).fold(variable(40), choose)
    };
    for (a, b) in [(sum(40), sum(40)), (sum(40), sum(110)), (chain(0), chain(20))] {
        let product = times(&a, &b);
        let whole_factors = Formula::new(&signature, vec![product.clone()]);
        assert!(matches!(whole_factors.terms.node(whole_factors.assertions[0]), Node::Product(_)));
        let sign = Expression(Operator::Compare(Relation::AtLeast), vec![product.clone()]);
        keeps_meaning(&signature, vec![times(&product, &a), product, sign]);
    }
}
