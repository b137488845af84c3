//! The search's own certificates, damaged or put to the wrong query.

use crate::expression::Formula;
use crate::generate::{Generator, Random};
use crate::rules::UNFINISHED;
use crate::terms::{relates, values};
use cqsl_solver::certificate::{Atom, Certificate, Literal, Rule, Step};
use cqsl_solver::{Builtin, Found, Outcome, Query, Rational, Relation, Term, Terms, check};
use num_rational::BigRational;
use num_traits::One;
use std::collections::HashSet;
use std::sync::LazyLock;

fn search(terms: &Terms, assertions: &[Term]) -> Found {
    Builtin::search(Query { terms, assertions, budget: 50_000 }).0
}

static PROOFS: LazyLock<Vec<(Formula, Certificate)>> = LazyLock::new(|| {
    let with_proof = |formula: Formula| match search(&formula.terms, &formula.assertions) {
        Found::Certificate(certificate) if certificate.steps.len() > 8 => Some((formula, certificate)),
        _ => None,
    };
    let proofs: Vec<_> = (0..).map(Generator::formula).filter_map(with_proof).take(200).collect();
    for (formula, certificate) in &proofs {
        assert_eq!(check(&formula.terms, &formula.assertions, certificate), Ok(()));
    }
    proofs
});

/// Spoils a step for certain, or returns `None` if it does not apply to that step.
type Damage = fn(&mut Step, u32) -> Option<()>;

const DAMAGES: [(&str, Damage); 8] = [
    ("a literal with no atom", |step, _| step.clause.first_mut().map(|first| *first = Literal::new(1 << 30, true))),
    ("a lemma with no literals", |step, _| (!matches!(step.rule, Rule::Propagation(_))).then(|| step.clause.clear())),
    ("a negated conclusion", |step, _| match step.rule {
        Rule::Gate | Rule::Choice(_) | Rule::Evaluation | Rule::Multiple(_) => {
            step.clause.last_mut().map(|last| *last = !*last)
        }
        _ => None,
    }),
    ("a lemma passed off as an assertion", |step, _| (step.clause.len() != 1).then(|| step.rule = Rule::Assertion)),
    ("a step that rests on itself", |step, position| {
        step.rule = Rule::Propagation(vec![position]);
        Some(())
    }),
    ("a step that rests on nothing", |step, _| {
        step.rule = Rule::Propagation(Vec::new());
        Some(())
    }),
    ("a doubled coefficient", |step, _| match &mut step.rule {
        Rule::Combination(summands) => {
            summands.first_mut().map(|first| first.coefficient = &first.coefficient + &first.coefficient)
        }
        _ => None,
    }),
    ("a lost summand", |step, _| match &mut step.rule {
        Rule::Combination(summands) => summands.pop().map(drop),
        _ => None,
    }),
];

#[test]
fn damage_is_refused_at_the_damaged_step() {
    let mut random = Random(1);
    for (name, damage) in DAMAGES {
        let mut tried = 0;
        for (formula, certificate) in PROOFS.iter() {
            let (mut damaged, start) = (certificate.clone(), random.below(certificate.steps.len()));
            let applies = |&position: &usize| damage(&mut damaged.steps[position], position as u32).is_some();
            let Some(position) = (start..certificate.steps.len()).chain(0..start).find(applies) else { continue };
            let flaw = check(&formula.terms, &formula.assertions, &damaged).expect_err(name).to_string();
            assert!(flaw.starts_with(&format!("step {position} (")), "{name}: {flaw}");
            tried += 1;
        }
        assert!(tried >= 100, "{name}: tried {tried} times");
    }
}

#[test]
fn a_certificate_that_is_cut_short_is_refused() {
    for (formula, certificate) in PROOFS.iter() {
        let mut short = certificate.clone();
        short.steps.pop();
        assert_eq!(check(&formula.terms, &formula.assertions, &short).unwrap_err().to_string(), UNFINISHED);
    }
}

/// Changes one thing about a step or its atoms. The result may still be valid.
fn mutate(random: &mut Random, terms: &[Term], atoms: &mut [Atom], step: &mut Step) {
    let nudge = |random: &mut Random, number: &mut Rational| {
        let options =
            [-&*number, Rational::ZERO, &*number + &Rational::ONE, &*number - &Rational::from(2).reciprocal()];
        *number = random.pick(&options);
    };
    let at = random.below(step.clause.len().max(1));
    let Some(&literal) = step.clause.get(at) else { return };
    let other = Literal::new(random.below(atoms.len()), random.one_in(2));
    match (random.below(9), &mut atoms[literal.atom()], &mut step.rule) {
        (0, ..) => step.clause[at] = other,
        (1, ..) => drop(step.clause.remove(at)),
        (2, ..) => step.clause.swap(0, at),
        (3..7, Atom::Term(term), _) => *term = random.pick(terms),
        (3, Atom::Compare { bound, .. }, _) => nudge(random, bound),
        (4, Atom::Compare { relation, .. }, _) => {
            *relation = random.pick(&[Relation::AtMost, Relation::AtLeast, Relation::Equal]);
        }
        (5, Atom::Compare { sum, .. }, _) if !sum.is_empty() => nudge(random, &mut sum[0].1),
        (6, Atom::Compare { sum, .. }, _) if !sum.is_empty() => sum[0].0 = vec![random.pick(terms)],
        (7, _, Rule::Combination(summands)) => nudge(random, &mut summands[0].coefficient),
        (7, _, Rule::Choice(term) | Rule::Congruence(term, _)) => *term = random.pick(terms),
        (7, _, Rule::Multiple(multipliers)) => multipliers[0].monomial.push(random.pick(terms)),
        _ => step.clause[at] = !literal,
    }
}

fn holds(terms: &Terms, atom: &Atom, seed: u64) -> bool {
    match atom {
        Atom::Term(term) => values(terms, &[*term], seed)[term].is_one(),
        Atom::Compare { sum, relation, bound } => {
            let known = values(terms, &sum.iter().flat_map(|part| part.0.clone()).collect::<Vec<_>>(), seed);
            let product = |factors: &[Term]| factors.iter().map(|factor| &known[factor]).product::<BigRational>();
            relates(&sum.iter().map(|part| product(&part.0) * part.1.to_big()).sum(), *relation, &bound.to_big())
        }
    }
}

#[test]
fn a_mutated_lemma_is_refused_or_still_true() {
    let (mut random, mut refused, mut accepted, mut rules) = (Random(2), 0, 0, HashSet::new());
    for (formula, certificate) in PROOFS.iter() {
        // Terms of other stores are among them.
        let mut terms = formula.terms.reachable(&formula.assertions);
        terms.extend(&PROOFS[random.below(PROOFS.len())].0.assertions);
        let is_lemma = |step: &&Step| !matches!(step.rule, Rule::Assertion | Rule::Propagation(_));
        for step in certificate.steps.iter().filter(is_lemma).cycle().take(40) {
            let mut mutant = Certificate { atoms: certificate.atoms.clone(), steps: vec![step.clone()] };
            mutate(&mut random, &terms, &mut mutant.atoms, &mut mutant.steps[0]);
            rules.insert(std::mem::discriminant(&step.rule));
            if check(&formula.terms, &[], &mutant).unwrap_err().to_string() != UNFINISHED {
                refused += 1;
                continue;
            }
            accepted += 1;
            for seed in 0..12 {
                let is_true = |literal: &Literal| {
                    holds(&formula.terms, &mutant.atoms[literal.atom()], seed) == literal.is_positive()
                };
                assert!(mutant.steps[0].clause.iter().any(is_true), "{mutant:?}");
            }
        }
    }
    assert!(refused > 5000 && accepted > 100 && rules.len() >= 6, "{refused}, {accepted}, {}", rules.len());
}

#[test]
fn no_certificate_refutes_a_satisfiable_variant() {
    let (mut random, mut variants) = (Random(3), 0);
    for (formula, certificate) in PROOFS.iter() {
        for _ in 0..3 {
            let mut assertions = formula.assertions.clone();
            let dropped = assertions.remove(random.below(assertions.len()));
            if !matches!(search(&formula.terms, &assertions), Found::Other(Outcome::Satisfiable(_))) {
                continue;
            }
            variants += 1;
            let flaw = check(&formula.terms, &assertions, certificate).unwrap_err().to_string();
            assert!(flaw.contains("does not assert"), "{dropped:?}: {flaw}");
            // Nor does it help to cover up the step that needs the missing assertion.
            let position: usize = flaw.split(' ').nth(1).unwrap().parse().unwrap();
            let earlier = Rule::Propagation((0..position as u32).collect());
            for rule in [earlier, Rule::Gate, Rule::Evaluation, Rule::Combination(Vec::new())] {
                let mut forged = certificate.clone();
                forged.steps[position].rule = rule;
                assert!(check(&formula.terms, &assertions, &forged).is_err());
            }
        }
    }
    assert!(variants >= 100, "{variants}");
}

#[test]
fn no_certificate_refutes_another_satisfiable_query() {
    let is_satisfiable = |formula: &Formula| {
        matches!(search(&formula.terms, &formula.assertions), Found::Other(Outcome::Satisfiable(_)))
    };
    for formula in (0..).map(Generator::formula).filter(is_satisfiable).take(30) {
        for (_, certificate) in PROOFS.iter() {
            assert!(check(&formula.terms, &formula.assertions, certificate).is_err());
        }
    }
}
