//! Replays a certificate against its query. With terms and numbers this is all that a proof trusts, so it shares
//! nothing else with the search, and refuses whatever it does not understand.
//!
//! Take any model of the assertions. It gives each atom a truth value, and each rule admits only clauses that are then
//! true. The empty clause is not, so there is no such model.

mod algebra;
mod arithmetic;
mod logic;

use crate::certificate::{Atom, Certificate, Literal, Rule, Step};
use crate::{Node, Sort, Term, Terms};
use algebra::Algebra;
use arithmetic::Comparison;
use rustc_hash::FxHashSet;
use std::fmt;

/// Why a certificate proves nothing.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Flaw {
    place: Place,
    reason: Reason,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Place {
    Query,
    Atom(usize),
    Step(usize, &'static str),
    End,
}

type Reason = &'static str;

impl fmt::Display for Flaw {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.place {
            Place::Query => write!(f, "the query: {}", self.reason),
            Place::Atom(atom) => write!(f, "atom {atom}: {}", self.reason),
            Place::Step(step, rule) => write!(f, "step {step} ({rule}): {}", self.reason),
            Place::End => write!(f, "the end: {}", self.reason),
        }
    }
}

impl std::error::Error for Flaw {}

/// Succeeds only if the certificate shows that no assignment makes every assertion true.
///
/// ```
/// use cqsl_solver::{Builtin, Found, Query, Sort, Term, Terms, check};
///
/// // No p in 0..=1 is below its square.
/// let mut terms = Terms::default();
/// let p = terms.variable("p", Sort::Real);
/// let square = terms.multiply(p, p);
/// let assertions = [terms.less(p, square), terms.at_most(Term::ZERO, p), terms.at_most(p, Term::ONE)];
/// let (found, _) = Builtin::search(Query { terms: &terms, assertions: &assertions, budget: 100_000 });
/// let Found::Certificate(certificate) = found else { panic!("the search finds no refutation") };
/// assert_eq!(check(&terms, &assertions, &certificate), Ok(()));
///
/// // Without `p <= 1` there is such a p, and the same certificate is refused.
/// let flaw = check(&terms, &assertions[..2], &certificate).unwrap_err();
/// assert!(flaw.to_string().ends_with("the query does not assert the literal"));
/// ```
pub fn check(terms: &Terms, assertions: &[Term], certificate: &Certificate) -> Result<(), Flaw> {
    let at = |place: Place| move |reason: Reason| Flaw { place, reason };
    let assertions = assertions.iter().map(|&assertion| signed(terms, assertion));
    let mut checker = Checker {
        terms,
        assertions: assertions.collect::<Result<_, _>>().map_err(at(Place::Query))?,
        algebra: Algebra::new(terms),
        atoms: Vec::with_capacity(certificate.atoms.len()),
        atom_terms: FxHashSet::default(),
        operands: FxHashSet::default(),
        falsified_in: vec![None; 2 * certificate.atoms.len()],
    };
    for (position, atom) in certificate.atoms.iter().enumerate() {
        checker.add_atom(atom).map_err(at(Place::Atom(position)))?;
    }
    for (position, step) in certificate.steps.iter().enumerate() {
        checker.step(step, &certificate.steps[..position]).map_err(at(Place::Step(position, name(&step.rule))))?;
    }
    let refuted = certificate.steps.last().is_some_and(|step| step.clause.is_empty());
    require(refuted, "the last step is not the empty clause").map_err(at(Place::End))
}

/// A Boolean term other than a `Not`, and whether it is affirmed.
type Signed = (Term, bool);

/// What an atom says: as a term, as a comparison, or both.
struct Meaning {
    term: Option<Term>,
    comparison: Option<Comparison>,
}

struct Checker<'t> {
    terms: &'t Terms,
    assertions: FxHashSet<Signed>,
    algebra: Algebra<'t>,
    atoms: Vec<Meaning>,
    atom_terms: FxHashSet<Term>,
    /// Each `And` that is an atom, with each of its operands.
    operands: FxHashSet<(Term, Signed)>,
    /// By literal: the latest propagation that took it to be false.
    falsified_in: Vec<Option<usize>>,
}

impl Checker<'_> {
    fn add_atom(&mut self, atom: &Atom) -> Result<(), Reason> {
        let meaning = match atom {
            &Atom::Term(term) => Meaning { term: Some(term), comparison: self.add_term(term)? },
            Atom::Compare { sum, relation, bound } => {
                let sum = self.algebra.read_sum(sum)?;
                Meaning { term: None, comparison: Some(Comparison::new(&self.algebra, &sum, *relation, bound)?) }
            }
        };
        self.atoms.push(meaning);
        Ok(())
    }

    fn add_term(&mut self, term: Term) -> Result<Option<Comparison>, Reason> {
        require(signed(self.terms, term)? == (term, true), "the term is a negation")?;
        require(self.atom_terms.insert(term), "an earlier atom is the same term")?;
        match node(self.terms, term)? {
            Node::And(operands) => {
                for &operand in operands.iter() {
                    self.operands.insert((term, signed(self.terms, operand)?));
                }
                Ok(None)
            }
            Node::Compare(sum, relation, bound) => {
                let sum = self.algebra.read(*sum)?;
                Comparison::new(&self.algebra, &sum, *relation, bound).map(Some)
            }
            _ => Ok(None),
        }
    }

    fn step(&mut self, step: &Step, earlier: &[Step]) -> Result<(), Reason> {
        let clause = &step.clause[..];
        // The rules rely on this to index by atom and by literal.
        require(clause.iter().all(|literal| literal.atom() < self.atoms.len()), "a literal has no atom")?;
        self.algebra.renew_allowance();
        match &step.rule {
            Rule::Assertion => self.assertion(clause),
            Rule::Gate => self.gate(clause),
            Rule::Choice(choice) => self.choice(clause, *choice),
            Rule::Expansion(sum) => self.expansion(clause, *sum),
            Rule::Congruence(first, second) => self.congruence(clause, *first, *second),
            Rule::Trichotomy => self.trichotomy(clause),
            Rule::Evaluation => self.evaluation(clause),
            Rule::Multiple(multipliers) => self.multiple(clause, multipliers),
            Rule::Combination(summands) => self.combination(clause, summands),
            Rule::Propagation(hints) => self.propagation(clause, hints, earlier),
        }
    }

    /// The term that a literal affirms or denies, unless the search made its atom up.
    fn term_of(&self, literal: Literal) -> Option<Signed> {
        Some((self.atoms[literal.atom()].term?, literal.is_positive()))
    }
}

fn name(rule: &Rule) -> &'static str {
    match rule {
        Rule::Assertion => "assertion",
        Rule::Gate => "gate",
        Rule::Choice(_) => "choice",
        Rule::Expansion(_) => "expansion",
        Rule::Congruence(..) => "congruence",
        Rule::Trichotomy => "trichotomy",
        Rule::Evaluation => "evaluation",
        Rule::Multiple(_) => "multiple",
        Rule::Combination(_) => "combination",
        Rule::Propagation(_) => "propagation",
    }
}

fn require(condition: bool, reason: Reason) -> Result<(), Reason> {
    if condition { Ok(()) } else { Err(reason) }
}

fn exactly<const N: usize>(clause: &[Literal]) -> Result<[Literal; N], Reason> {
    clause.try_into().map_err(|_| "the clause has the wrong number of literals")
}

fn node(terms: &Terms, term: Term) -> Result<&Node, Reason> {
    require(term.index() < terms.count(), "a term is not in the query's store")?;
    Ok(terms.node(term))
}

fn signed(terms: &Terms, term: Term) -> Result<Signed, Reason> {
    let signed = match node(terms, term)? {
        &Node::Not(inner) => (inner, false),
        _ => (term, true),
    };
    require(terms.sort(signed.0) == Sort::Bool, "a number stands for a Boolean")?;
    Ok(signed)
}
