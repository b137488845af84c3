//! Each rule of the checker, on steps that are valid and on steps that nearly are.

use cqsl_solver::Relation::{AtLeast, AtMost, Equal};
use cqsl_solver::certificate::{Atom, Certificate, Literal, Multiplier, Rule, Step, Summand};
use cqsl_solver::{Node, Rational, Relation, Sort, Term, Terms, check};

/// What the checker says when every step is valid and none is the empty clause.
pub const UNFINISHED: &str = "the end: the last step is not the empty clause";

#[derive(Default)]
struct Proof {
    terms: Terms,
    assertions: Vec<Term>,
    certificate: Certificate,
}

impl Proof {
    fn variables<const N: usize>(&mut self, sort: Sort) -> [Term; N] {
        [(); N].map(|()| self.terms.variable("", sort))
    }

    fn atom(&mut self, atom: Atom) -> Literal {
        self.certificate.atoms.push(atom);
        Literal::new(self.certificate.atoms.len() - 1, true)
    }

    fn term(&mut self, term: Term) -> Literal {
        self.atom(Atom::Term(term))
    }

    fn compare(&mut self, sum: &[(i64, &[Term])], relation: Relation, bound: impl Into<Rational>) -> Literal {
        let sum = sum.iter().map(|&(coefficient, factors)| (factors.to_vec(), coefficient.into())).collect();
        self.atom(Atom::Compare { sum, relation, bound: bound.into() })
    }

    fn add(&mut self, clause: &[Literal], rule: Rule) {
        self.certificate.steps.push(Step { clause: clause.to_vec(), rule });
    }

    fn verdict(&self) -> String {
        check(&self.terms, &self.assertions, &self.certificate).map_or_else(|flaw| flaw.to_string(), |()| "ok".into())
    }

    #[track_caller]
    fn accepts(&mut self, clause: &[Literal], rule: Rule) {
        self.add(clause, rule);
        assert_eq!(self.verdict(), if clause.is_empty() { "ok" } else { UNFINISHED });
    }

    #[track_caller]
    fn refuses(&mut self, clause: &[Literal], rule: Rule, reason: &str) {
        let place = format!("step {} (", self.certificate.steps.len());
        self.add(clause, rule);
        let verdict = self.verdict();
        assert!(verdict.starts_with(&place) && verdict.contains(reason), "{verdict}");
        self.certificate.steps.pop();
    }
}

fn half() -> Rational {
    Rational::from(2).reciprocal()
}

fn combination(summands: &[(i64, &[u32])]) -> Rule {
    let summand = |&(weight, factors): &(i64, &[u32])| Summand { coefficient: weight.into(), factors: factors.into() };
    Rule::Combination(summands.iter().map(summand).collect())
}

#[test]
fn assertion() {
    let mut proof = Proof::default();
    let [a, b, c] = proof.variables(Sort::Bool);
    proof.assertions = vec![a, proof.terms.not(b)];
    let [a, b, c, truth] = [a, b, c, Term::TRUE].map(|term| proof.term(term));
    for literal in [a, !b, truth] {
        proof.accepts(&[literal], Rule::Assertion);
    }
    for literal in [!a, b, c, !c, !truth] {
        proof.refuses(&[literal], Rule::Assertion, "does not assert");
    }
    proof.refuses(&[], Rule::Assertion, "number of literals");
    proof.refuses(&[Literal::new(4, true)], Rule::Assertion, "no atom");
}

#[test]
fn gate() {
    let mut proof = Proof::default();
    let [a, b, c] = proof.variables(Sort::Bool);
    let not_b = proof.terms.not(b);
    let (and, other) = (proof.terms.and(a, not_b), proof.terms.and(a, c));
    let [a, b, c, and, _] = [a, b, c, and, other].map(|term| proof.term(term));
    for clause in [&[!and, a][..], &[!and, !b], &[and, !a, b]] {
        proof.accepts(clause, Rule::Gate);
    }
    for (clause, reason) in [
        (&[!and, b][..], "not an operand"),
        (&[!and, c], "not an operand"),
        (&[!and], "number of literals"),
        (&[and, !a], "each operand"),
        (&[and, !a, !a], "does not deny"),
        (&[and, !a, !b], "does not deny"),
        (&[!a, b], "not a conjunction"),
        (&[], "not a conjunction"),
    ] {
        proof.refuses(clause, Rule::Gate, reason);
    }
}

#[test]
fn choice() {
    let mut proof = Proof::default();
    let ([condition, other], [x]) = (proof.variables(Sort::Bool), proof.variables(Sort::Int));
    let choice = proof.terms.choose(condition, x, Term::ONE);
    let [condition, other] = [condition, other].map(|term| proof.term(term));
    let yes = proof.compare(&[(2, &[x]), (-2, &[choice])], Equal, 0);
    let [no, wrong] = [1, 2].map(|value| proof.compare(&[(1, &[choice])], Equal, value));
    let bound = proof.compare(&[(1, &[choice])], AtLeast, 1);
    proof.accepts(&[!condition, yes], Rule::Choice(choice));
    proof.accepts(&[condition, no], Rule::Choice(choice));
    for conclusion in [yes, !no, wrong, !bound] {
        proof.refuses(&[condition, conclusion], Rule::Choice(choice), "does not equate");
    }
    proof.refuses(&[!other, yes], Rule::Choice(choice), "not the condition");
    proof.refuses(&[!condition, yes], Rule::Choice(x), "not a choice");
}

#[test]
fn expansion() {
    let mut proof = Proof::default();
    let [x] = proof.variables(Sort::Int);
    let sum = proof.terms.offset(x, 3);
    let [right, wrong] = [3, -3].map(|value| proof.compare(&[(1, &[sum]), (-1, &[x])], Equal, value));
    proof.accepts(&[right], Rule::Expansion(sum));
    proof.refuses(&[wrong], Rule::Expansion(sum), "does not equate");
    proof.refuses(&[!right], Rule::Expansion(sum), "does not equate");
    proof.refuses(&[right], Rule::Expansion(x), "not a sum");
}

#[test]
fn congruence() {
    let mut proof = Proof::default();
    let [x, y, z] = proof.variables(Sort::Int);
    let [f, g, p] = [Sort::Int, Sort::Int, Sort::Bool].map(|sort| proof.terms.declare("", &[Sort::Int; 2], sort));
    let [fxz, fyz, fyx, gyz, pxz, pyz] = [(f, [x, z]), (f, [y, z]), (f, [y, x]), (g, [y, z]), (p, [x, z]), (p, [y, z])]
        .map(|(symbol, arguments)| proof.terms.apply(symbol, &arguments));
    let fy = proof.terms.apply(f, &[y]);
    let mut equal = |a: Term, b: Term| proof.compare(&[(1, &[a]), (-1, &[b])], Equal, 0);
    let [same, values, crossed, foreign, short] =
        [equal(y, x), equal(fxz, fyz), equal(fxz, fyx), equal(fxz, gyz), equal(fxz, fy)];
    let [first, second] = [pxz, pyz].map(|term| proof.term(term));
    proof.accepts(&[!same, values], Rule::Congruence(fxz, fyz));
    proof.accepts(&[!same, !first, second], Rule::Congruence(pxz, pyz));
    proof.refuses(&[values], Rule::Congruence(fxz, fyz), "not assumed");
    proof.refuses(&[same, values], Rule::Congruence(fxz, fyz), "not assumed");
    proof.refuses(&[!same, crossed], Rule::Congruence(fxz, fyx), "not assumed");
    proof.refuses(&[!same, !values], Rule::Congruence(fxz, fyz), "does not conclude");
    proof.refuses(&[!same, first, second], Rule::Congruence(pxz, pyz), "does not conclude");
    proof.refuses(&[!same, !first], Rule::Congruence(pxz, pyz), "does not conclude");
    proof.refuses(&[!same, foreign], Rule::Congruence(fxz, gyz), "different functions");
    proof.refuses(&[!same, short], Rule::Congruence(fxz, fy), "different functions");
    proof.refuses(&[!same, values], Rule::Congruence(fxz, Term::ONE), "not an application");
}

#[test]
fn trichotomy() {
    for sort in [Sort::Int, Sort::Real] {
        let mut proof = Proof::default();
        let [x] = proof.variables(sort);
        let [equal, other, at_most, at_least, under] = [(Equal, 3), (Equal, 4), (AtMost, 3), (AtLeast, 3), (AtMost, 2)]
            .map(|(relation, bound)| proof.compare(&[(1, &[x])], relation, bound));
        proof.accepts(&[equal, !at_most, !at_least], Rule::Trichotomy);
        proof.refuses(&[other, !at_most, !at_least], Rule::Trichotomy, "not the equation");
        proof.refuses(&[!equal, !at_most, !at_least], Rule::Trichotomy, "not the equation");
        proof.refuses(&[equal, !at_most, !at_most], Rule::Trichotomy, "not opposite");
        proof.refuses(&[equal, !at_most, other], Rule::Trichotomy, "no fact");
        match sort {
            Sort::Int => proof.accepts(&[equal, under, !at_most], Rule::Trichotomy),
            _ => proof.refuses(&[equal, under, !at_most], Rule::Trichotomy, "not opposite"),
        }
    }
}

#[test]
fn evaluation() {
    let mut proof = Proof::default();
    let ([n], [x]) = (proof.variables(Sort::Int), proof.variables(Sort::Real));
    let mut truths = vec![!proof.compare(&[(3, &[n, n])], Equal, half())];
    for (relation, holds) in
        [(AtMost, [false, true, true]), (AtLeast, [true, true, false]), (Equal, [false, true, false])]
    {
        for (bound, holds) in [-&half(), Rational::ZERO, half()].into_iter().zip(holds) {
            truths.push(Literal::new(proof.compare(&[], relation, bound).atom(), holds));
        }
    }
    for truth in truths {
        proof.accepts(&[truth], Rule::Evaluation);
        proof.refuses(&[!truth], Rule::Evaluation, "on its face");
    }
    for open in [
        proof.compare(&[(1, &[n, x])], Equal, half()),
        proof.compare(&[(1, &[n])], AtMost, half()),
        proof.compare(&[(1, &[n])], Equal, 1),
        proof.atom(Atom::Compare { sum: vec![(vec![n], half())], relation: Equal, bound: half() }),
    ] {
        proof.refuses(&[open], Rule::Evaluation, "on its face");
        proof.refuses(&[!open], Rule::Evaluation, "on its face");
    }
}

#[test]
fn multiple() {
    let mut proof = Proof::default();
    let [x, y] = proof.variables(Sort::Real);
    let [premise, bound] = [Equal, AtLeast].map(|relation| proof.compare(&[(1, &[y])], relation, 2));
    let product = proof.compare(&[(1, &[x, y]), (-2, &[x])], Equal, 0);
    let times =
        |factor| Rule::Multiple(vec![Multiplier { equation: 0, coefficient: Rational::ONE, monomial: vec![factor] }]);
    proof.accepts(&[!premise, product], times(x));
    proof.refuses(&[product], times(x), "not a position");
    proof.refuses(&[!premise, product], times(y), "not that multiple");
    proof.refuses(&[!product, premise], times(x), "not that multiple");
    proof.refuses(&[premise, product], times(x), "does not deny");
    proof.refuses(&[!bound, product], times(x), "does not deny");
}

#[test]
fn linear_combination() {
    let mut proof = Proof::default();
    let ([x], [n]) = (proof.variables(Sort::Real), proof.variables(Sort::Int));
    let [at_most, at_least, equal, large] = [(AtMost, 1), (AtLeast, 1), (Equal, 1), (AtLeast, 2)]
        .map(|(relation, bound)| proof.compare(&[(1, &[x])], relation, bound));
    let both = || combination(&[(1, &[0]), (1, &[1])]);
    proof.accepts(&[!at_most, !large], both());
    proof.accepts(&[at_most, at_least], both());
    proof.accepts(&[!equal, !large], combination(&[(-1, &[0]), (1, &[1])]));
    proof.refuses(&[!at_most, !at_least], both(), "summands allow");
    proof.refuses(&[at_most, large], both(), "summands allow");
    proof.refuses(&[!at_most, !large], combination(&[(1, &[0]), (2, &[1])]), "not a constant");
    proof.refuses(&[!at_least, !large], combination(&[(-1, &[0]), (1, &[1])]), "not positive");
    proof.refuses(&[at_most], combination(&[(0, &[0])]), "not positive");
    proof.refuses(&[!equal], combination(&[(0, &[0])]), "summands allow");
    proof.refuses(&[], combination(&[(-1, &[])]), "not positive");
    proof.refuses(&[], combination(&[(1, &[])]), "summands allow");
    proof.refuses(&[], combination(&[]), "summands allow");
    proof.refuses(&[equal, !large], both(), "no fact");
    proof.refuses(&[!at_most], both(), "not a position");

    let [small, one, two] = [(AtMost, half()), (AtLeast, 1.into()), (AtLeast, 2.into())]
        .map(|(relation, bound)| proof.compare(&[(1, &[n])], relation, bound));
    proof.accepts(&[small, one], both());
    proof.refuses(&[small, two], both(), "summands allow");
    let at_most_one = proof.compare(&[(1, &[n])], AtMost, 1);
    proof.refuses(&[small, !at_most_one], both(), "summands allow");
}

#[test]
fn combination_of_products() {
    let mut proof = Proof::default();
    let [x, y] = proof.variables(Sort::Real);
    let [x_positive, y_positive, positive] = [&[x][..], &[y], &[x, y]].map(|of| !proof.compare(&[(1, of)], AtMost, 0));
    let [y_weak, weak] = [&[y][..], &[x, y]].map(|of| proof.compare(&[(1, of)], AtLeast, 0));
    let y_zero = proof.compare(&[(1, &[y])], Equal, 0);
    let rule = |coefficient| combination(&[(coefficient, &[0, 1]), (1, &[2])]);
    proof.accepts(&[!x_positive, !y_positive, positive], rule(1));
    proof.accepts(&[!x_positive, !y_weak, weak], rule(1));
    proof.accepts(&[!x_positive, !y_zero, !positive], rule(-1));
    proof.refuses(&[!x_positive, !y_weak, positive], rule(1), "summands allow");
    proof.refuses(&[!x_positive, !y_zero, positive], rule(1), "summands allow");
    proof.refuses(&[!x_positive, !y_weak, !positive], rule(-1), "not positive");
}

#[test]
fn huge_products_are_refused() {
    let mut proof = Proof::default();
    let variables = proof.variables::<3000>(Sort::Real).map(|variable| [variable]);
    let wide = proof.compare(&variables.each_ref().map(|factor| (1, &factor[..])), AtLeast, 1);
    let (deep, large) = (proof.compare(&[(1, &variables[0])], AtLeast, 1), proof.compare(&[], AtMost, i64::MAX));
    for (literal, factors) in [(wide, 2), (deep, 100_000), (large, 100_000)] {
        proof.refuses(&[!literal], combination(&[(1, &vec![0; factors])]), "too large");
    }
}

#[test]
fn propagation() {
    let mut proof = Proof::default();
    let [a, b, c] = proof.variables(Sort::Bool);
    let and = proof.terms.and(a, b);
    proof.assertions = vec![and, proof.terms.not(a)];
    let [a, b, c, and] = [a, b, c, and].map(|term| proof.term(term));
    proof.accepts(&[!and, a], Rule::Gate);
    proof.accepts(&[and, !a, !b], Rule::Gate);
    proof.accepts(&[and], Rule::Assertion);
    proof.accepts(&[a, a], Rule::Propagation(vec![1, 2, 2, 0]));
    proof.refuses(&[b], Rule::Propagation(vec![2, 0, 1, 3]), "no conflict");
    proof.refuses(&[c], Rule::Propagation(vec![]), "no conflict");
    proof.refuses(&[c], Rule::Propagation(vec![4]), "not an earlier step");
    // What an earlier step assumed is forgotten.
    proof.refuses(&[], Rule::Propagation(vec![3]), "no conflict");
    proof.accepts(&[!a], Rule::Assertion);
    proof.refuses(&[], Rule::Propagation(vec![0, 2]), "no conflict");
    proof.accepts(&[], Rule::Propagation(vec![3, 4]));
}

#[test]
fn ill_formed_atoms_are_refused() {
    let mut proof = Proof::default();
    let ([a], [x, y]) = (proof.variables(Sort::Bool), proof.variables(Sort::Int));
    let (product, mixed_and, mixed_sum) = (proof.terms.multiply(x, y), proof.terms.and(a, x), proof.terms.add(a, x));
    let mixed_comparison = proof.terms.compare(mixed_sum, AtMost);
    assert!(matches!(proof.terms.node(mixed_comparison), Node::Compare(..)));
    let [.., foreign] = Proof::default().variables::<100>(Sort::Bool);
    let of = |factors: &[Term]| Atom::Compare { sum: vec![(factors.into(), 1.into())], relation: Equal, bound: half() };
    for (atom, reason) in [
        (Atom::Term(a), "an earlier atom is the same term"),
        (Atom::Term(Term::FALSE), "the term is a negation"),
        (Atom::Term(x), "a number stands for a Boolean"),
        (Atom::Term(mixed_and), "a number stands for a Boolean"),
        (Atom::Term(mixed_comparison), "a Boolean stands for a number"),
        (Atom::Term(foreign), "a term is not in the query's store"),
        (of(&[foreign]), "a term is not in the query's store"),
        (of(&[a]), "a Boolean stands for a number"),
        (of(&[]), "a monomial is empty"),
        (of(&[y, x]), "the factors of a monomial do not ascend"),
        (of(&[product]), "a factor is itself a product"),
    ] {
        proof.certificate.atoms = vec![Atom::Term(a), atom];
        assert_eq!(proof.verdict(), format!("atom 1: {reason}"));
    }
    proof.certificate.atoms.clear();
    assert_eq!(proof.verdict(), UNFINISHED);
    proof.assertions = vec![foreign];
    assert_eq!(proof.verdict(), "the query: a term is not in the query's store");
}
