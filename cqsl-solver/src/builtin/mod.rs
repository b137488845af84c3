//! The built-in solver: clause learning over an exact simplex, with lemmas on demand for integers, functions and
//! products. The search is not trusted: its "unsatisfiable" counts only once the checker has replayed its certificate.

mod agenda;
mod atoms;
mod bounds;
mod clauses;
mod congruence;
mod export;
mod integers;
mod polynomial;
mod products;
mod simplex;
mod tables;
mod translate;

use crate::certificate::{Certificate, Literal, Rule};
use crate::{Flaw, Model, Node, Outcome, Query, Rational, Solver, Terms, Valuation};
use agenda::Agenda;
use atoms::Atoms;
use clauses::{Clauses, Refuted};
use polynomial::{Columns, Var};
use simplex::Simplex;
use tables::Tables;

/// The solver that needs nothing installed. Its budget is in steps, so its verdicts are the same on every machine.
#[derive(Clone, Copy, Debug, Default)]
pub struct Builtin;

/// What the search found, before any check.
pub enum Found {
    /// A refutation, for [`Builtin::confirm`].
    Certificate(Certificate),
    /// Any outcome but [`Outcome::Unsatisfiable`].
    Other(Outcome),
}

impl Builtin {
    /// The search alone, and the steps that it took.
    pub fn search(query: Query<'_>) -> (Found, u64) {
        let mut search = Search::new(Query { budget: query.budget / 2, ..query });
        let (mut result, mut earlier_steps) = (search.run(), 0);
        if matches!(result, Ok(Outcome::OutOfBudget | Outcome::GaveUp(_))) {
            // With products, the second half of the budget goes to a new search in another style.
            if search.products.rounds > 0 {
                earlier_steps = search.steps();
                search = Search::new(query);
                search.products.rewrites_first = true;
            }
            search.query.budget = query.budget.saturating_sub(earlier_steps);
            result = search.run();
        }
        let found = match result {
            Ok(outcome) => Found::Other(outcome),
            Err(Refuted(last)) => Found::Certificate(search.certificate(last)),
        };
        (found, earlier_steps + search.steps())
    }

    /// "Unsatisfiable", if the checker accepts the certificate.
    pub fn confirm(query: Query<'_>, certificate: &Certificate) -> Outcome {
        crate::check(query.terms, query.assertions, certificate)
            .map_or_else(Builtin::refusal, |()| Outcome::Unsatisfiable)
    }

    /// What to say of a certificate that the checker refuses.
    pub fn refusal(flaw: Flaw) -> Outcome {
        Outcome::Failed(format!("the built-in solver's certificate was refused at {flaw}"))
    }
}

impl Solver for Builtin {
    fn decide(&self, query: Query<'_>) -> Outcome {
        match Builtin::search(query).0 {
            Found::Other(outcome) => outcome,
            Found::Certificate(certificate) => Builtin::confirm(query, &certificate),
        }
    }
}

/// What to restore when a decision is taken back.
struct Level {
    asserted: usize,
    bounds: usize,
    agenda: agenda::Mark,
}

struct Search<'q> {
    query: Query<'q>,
    terms: &'q Terms,
    clauses: Clauses,
    atoms: Atoms,
    columns: Columns,
    simplex: Simplex,
    agenda: Agenda,
    products: products::Progress,
    levels: Vec<Level>,
    /// How much of the trail the simplex has been told.
    asserted: usize,
    tables: Tables,
    integer_splits: u32,
    /// The steps taken outside the clauses and the simplex.
    work: u64,
}

impl<'q> Search<'q> {
    fn new(query: Query<'q>) -> Search<'q> {
        let mut search = Search {
            query,
            terms: query.terms,
            clauses: Clauses::default(),
            atoms: Atoms::default(),
            columns: Columns::default(),
            simplex: Simplex::default(),
            agenda: Agenda::default(),
            products: Default::default(),
            levels: Vec::new(),
            asserted: 0,
            tables: Default::default(),
            integer_splits: 0,
            work: 0,
        };
        search.translate();
        search
    }

    fn steps(&self) -> u64 {
        self.work + self.clauses.work + self.simplex.work
    }

    fn steps_left(&self) -> u64 {
        self.query.budget.saturating_add(self.tables.allowance()).saturating_sub(self.steps())
    }

    fn run(&mut self) -> Result<Outcome, Refuted> {
        while self.steps_left() > 0 {
            self.work += 1;
            self.clauses.settle(self.clauses.work.saturating_add(self.steps_left()))?;
            self.follow_backjump();
            if !self.clauses.is_settled() || !self.check_bounds() {
                continue;
            }
            if let Some(literal) = self.next_decision() {
                self.decide(literal);
            } else if self.clauses.is_settled()
                && let Some(outcome) = self.complete()
            {
                return Ok(outcome);
            }
        }
        Ok(Outcome::OutOfBudget)
    }

    fn decide(&mut self, literal: Literal) {
        self.levels.push(Level { asserted: self.asserted, bounds: self.simplex.mark(), agenda: self.agenda.mark() });
        self.clauses.decide(literal);
    }

    fn follow_backjump(&mut self) {
        if let Some(level) = self.levels.drain(self.clauses.level().min(self.levels.len())..).next() {
            self.asserted = level.asserted;
            self.simplex.restore(level.bounds);
            self.agenda.restore(level.agenda);
        }
    }

    /// With the Boolean and linear parts satisfied: an outcome, or else lemmas that rule this assignment out.
    fn complete(&mut self) -> Option<Outcome> {
        let values = self.values();
        if self.split_disequalities(&values) || self.split_integers(&values) || self.add_congruences(&values) {
            return None;
        }
        if let Some(model) = self.model(&values) {
            return Some(Outcome::Satisfiable(model));
        }
        self.refine_products(&values)
    }

    /// The simplex's assignment in plain rationals, by variable.
    fn values(&mut self) -> Vec<Rational> {
        self.work += self.columns.count() as u64 / 4;
        self.simplex.concrete_values()
    }

    /// The assignment as a model, if it really satisfies the query.
    fn model(&mut self, values: &[Rational]) -> Option<Model> {
        if self.agenda.numbers().any(|variable| !self.columns.is_consistent(variable, values)) {
            return None;
        }
        let applications = self.relevant_applications(values).into_iter().collect::<Vec<_>>();
        let is_sound =
            |(term, value): &(crate::Term, Rational)| self.terms.sort(*term) == crate::Sort::Real || value.is_integer();
        if !applications.iter().all(is_sound) {
            return None;
        }
        self.work += self.atoms.count() as u64;
        let mut valuation = Valuation::new(Model::from_applications(self.terms, applications));
        let holds = self.query.assertions.iter().all(|&assertion| valuation.holds(self.terms, assertion));
        holds.then(|| valuation.model().clone())
    }

    /// The applications that the assertions depend on under this assignment, with their values.
    fn relevant_applications(&self, values: &[Rational]) -> Vec<(crate::Term, Rational)> {
        let numbers = self
            .agenda
            .numbers()
            .filter_map(|variable: Var| Some((self.columns.term(variable)?, values[variable].clone())));
        let truths = self.agenda.literals().filter_map(|literal| {
            Some((self.atoms.term(literal.atom())?, Rational::from(i64::from(literal.is_positive()))))
        });
        numbers.chain(truths).filter(|entry| matches!(self.terms.node(entry.0), Node::Apply(..))).collect()
    }

    /// A lemma that the search must go on satisfying, even where none of its literals is assigned.
    fn add_lemma(&mut self, clause: Vec<Literal>, rule: Rule) -> bool {
        let new = self.agenda.add_goal(&clause);
        if new {
            self.clauses.add(clause, rule);
        }
        new
    }
}
