//! Traversal and substitution.

use super::{Node, Rational, Term, Terms};
use rustc_hash::{FxHashMap, FxHashSet};

impl Terms {
    /// Visits the direct operands of a term in order, a repeated one each time.
    pub fn for_each_operand(&self, term: Term, mut visit: impl FnMut(Term)) {
        match self.node(term) {
            Node::True => {}
            Node::Not(operand) | Node::Compare(operand, ..) => visit(*operand),
            Node::And(operands) | Node::Apply(_, operands) | Node::Product(operands) => {
                operands.iter().for_each(|&operand| visit(operand));
            }
            &Node::If(condition, yes, no) => [condition, yes, no].into_iter().for_each(visit),
            Node::Sum(parts, _) => parts.iter().for_each(|part| visit(part.0)),
        }
    }

    /// The roots and all that they contain, operands first.
    pub fn reachable(&self, roots: &[Term]) -> Vec<Term> {
        self.newly_reachable(roots, &mut FxHashSet::default())
    }

    /// Like [`Terms::reachable`], without what is `seen` already. Adds to `seen`.
    pub fn newly_reachable(&self, roots: &[Term], seen: &mut FxHashSet<Term>) -> Vec<Term> {
        let mut found: Vec<Term> = roots.iter().copied().filter(|&root| seen.insert(root)).collect();
        let mut next = 0;
        while let Some(&term) = found.get(next) {
            next += 1;
            self.for_each_operand(term, |operand| {
                if seen.insert(operand) {
                    found.push(operand);
                }
            });
        }
        found.sort_unstable();
        found
    }

    /// Replaces the keys of `replacements` by their values, all at once, in each of the roots.
    pub fn substitute<const N: usize>(&mut self, roots: [Term; N], replacements: &[(Term, Term)]) -> [Term; N] {
        let mut changed: FxHashMap<Term, Term> = replacements.iter().copied().collect();
        let mut seen = changed.keys().copied().collect();
        for term in self.newly_reachable(&roots, &mut seen) {
            let mut affected = false;
            self.for_each_operand(term, |operand| affected |= changed.contains_key(&operand));
            if affected {
                let rebuilt = self.rebuild(term, |operand| changed.get(&operand).copied().unwrap_or(operand));
                changed.insert(term, rebuilt);
            }
        }
        roots.map(|root| changed.get(&root).copied().unwrap_or(root))
    }

    fn rebuild(&mut self, term: Term, new: impl Fn(Term) -> Term) -> Term {
        let each = |operands: &[Term]| operands.iter().map(|&operand| new(operand)).collect::<Vec<Term>>();
        match self.node(term).clone() {
            Node::True => term,
            Node::Not(operand) => self.not(new(operand)),
            Node::And(operands) => self.all(each(&operands)),
            Node::Compare(sum, relation, bound) => {
                let difference = self.sum(vec![(new(sum), Rational::ONE)], -&bound);
                self.compare(difference, relation)
            }
            Node::Apply(symbol, arguments) => self.apply(symbol, &each(&arguments)),
            Node::If(condition, yes, no) => self.choose(new(condition), new(yes), new(no)),
            Node::Sum(parts, constant) => {
                self.sum(parts.iter().map(|(part, coefficient)| (new(*part), coefficient.clone())).collect(), constant)
            }
            Node::Product(factors) => each(&factors).into_iter().fold(Term::ONE, |a, b| self.multiply(a, b)),
        }
    }
}
