//! Assignments, and the values of terms under them.

use crate::{Node, Rational, Relation, Symbol, Term, Terms};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

/// A table for each symbol. A Boolean is 0 or 1, and what is not listed is 0.
#[derive(Clone, Debug, Default)]
pub struct Model {
    tables: BTreeMap<Symbol, BTreeMap<Vec<Rational>, Rational>>,
}

impl Model {
    /// The model in which each application has the value given. Where two of them clash, the older term wins.
    pub fn from_applications(terms: &Terms, mut values: Vec<(Term, Rational)>) -> Model {
        values.sort_by_key(|entry| entry.0);
        let (mut model, mut known) = (Model::default(), FxHashMap::default());
        for (application, value) in values {
            if let Node::Apply(symbol, arguments) = terms.node(application) {
                let point = arguments.iter().map(|&argument| model.evaluate(terms, argument, &mut known)).collect();
                model.tables.entry(*symbol).or_default().entry(point).or_insert(value);
            }
        }
        model
    }

    /// The listed arguments of a symbol, with its value at each.
    pub fn table(&self, symbol: Symbol) -> impl Iterator<Item = (&[Rational], &Rational)> {
        self.tables.get(&symbol).into_iter().flatten().map(|(point, value)| (&point[..], value))
    }

    fn evaluate(&self, terms: &Terms, root: Term, known: &mut FxHashMap<Term, Rational>) -> Rational {
        let mut pending = vec![root];
        while let Some(&term) = pending.last() {
            let waiting = pending.len();
            if !known.contains_key(&term) {
                terms.for_each_operand(term, |operand| {
                    pending.extend((!known.contains_key(&operand)).then_some(operand))
                });
                if pending.len() > waiting {
                    continue;
                }
                known.insert(term, self.combine(terms.node(term), known));
            }
            pending.pop();
        }
        known[&root].clone()
    }

    fn combine(&self, node: &Node, known: &FxHashMap<Term, Rational>) -> Rational {
        let bit = |value: bool| Rational::from(i64::from(value));
        match node {
            Node::True => Rational::ONE,
            Node::Not(operand) => bit(known[operand].is_zero()),
            Node::And(operands) => bit(operands.iter().all(|operand| !known[operand].is_zero())),
            Node::Compare(sum, Relation::AtMost, bound) => bit(known[sum] <= *bound),
            Node::Compare(sum, Relation::AtLeast, bound) => bit(known[sum] >= *bound),
            Node::Compare(sum, Relation::Equal, bound) => bit(known[sum] == *bound),
            Node::Apply(symbol, arguments) => {
                let point: Vec<Rational> = arguments.iter().map(|argument| known[argument].clone()).collect();
                self.tables.get(symbol).and_then(|table| table.get(&point)).cloned().unwrap_or_default()
            }
            Node::If(condition, yes, no) => known[if known[condition].is_zero() { no } else { yes }].clone(),
            Node::Sum(parts, constant) => {
                parts.iter().fold(constant.clone(), |sum, (part, coefficient)| &sum + &(&known[part] * coefficient))
            }
            Node::Product(factors) => factors.iter().fold(Rational::ONE, |product, factor| &product * &known[factor]),
        }
    }
}

/// Evaluates terms of one store under a model, and remembers the results.
pub struct Valuation {
    model: Model,
    known: FxHashMap<Term, Rational>,
}

impl Valuation {
    /// A valuation that knows no term yet.
    pub fn new(model: Model) -> Valuation {
        Valuation { model, known: FxHashMap::default() }
    }

    /// The assignment that it evaluates under.
    pub fn model(&self) -> &Model {
        &self.model
    }

    /// The value of a term, with 0 or 1 for a Boolean. `terms` must be the same store in every call, but may have grown.
    pub fn number(&mut self, terms: &Terms, term: Term) -> Rational {
        self.model.evaluate(terms, term, &mut self.known)
    }

    /// Whether a Boolean term is true.
    pub fn holds(&mut self, terms: &Terms, term: Term) -> bool {
        !self.number(terms, term).is_zero()
    }
}
