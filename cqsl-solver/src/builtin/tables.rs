//! Large trees of `If`s with numbers for leaves. A few tests recur all over such a table, so with clauses for each node, one
//! decision would bring hundreds of equations into the simplex. Only those on one path matter.

use super::Search;
use super::atoms::Sign;
use super::polynomial::{Polynomial, Var};
use crate::certificate::{Literal, Rule};
use crate::{Node, Rational, Term, Terms};
use rustc_hash::{FxHashMap, FxHashSet};

/// A tree with fewer leaves is treated like any other term.
const FEWEST_LEAVES: usize = 40;
/// So is one that shares so many parts that its paths far outnumber the nodes.
const MOST_LEAVES_PER_NODE: usize = 16;

/// The `If`s of the tables among these terms, which come after their operands.
pub fn in_tables(terms: &Terms, reachable: &[Term]) -> FxHashSet<Term> {
    let mut leaves: FxHashMap<Term, usize> = FxHashMap::default();
    for &term in reachable {
        let count = match terms.node(term) {
            Node::If(_, yes, no) => leaves.get(yes).zip(leaves.get(no)).map(|(yes, no)| yes.saturating_add(*no)),
            Node::Sum(parts, _) => parts.is_empty().then_some(1),
            _ => None,
        };
        leaves.extend(count.map(|count| (term, count)));
    }
    let (mut found, sizes) = (FxHashSet::default(), FEWEST_LEAVES..=MOST_LEAVES_PER_NODE * leaves.len());
    for term in reachable.iter().rev() {
        if let Node::If(_, yes, no) = terms.node(*term)
            && (found.contains(term) || leaves.get(term).is_some_and(|count| sizes.contains(count)))
        {
            found.extend([*term, *yes, *no]);
        }
    }
    found
}

impl Search<'_> {
    /// Follows the tests of a table to a leaf, and learns that they give it that value. Gives a test that is still open.
    pub(super) fn look_up(&mut self, table: Var, mut term: Term) -> Option<Literal> {
        // Each node on the way, with what holds of its test, and its branch.
        let mut path = Vec::new();
        while let Node::If(test, yes, no) = self.terms.node(term) {
            self.work += 2;
            let test = self.literal(*test);
            let Some(holds) = self.clauses.value(test) else { return Some(self.easier_side(test)) };
            let (taken, branch) = if holds { (test, *yes) } else { (!test, *no) };
            self.agenda.require(taken);
            path.push((term, taken, branch));
            term = branch;
        }
        let above = Polynomial::of(table).minus(&self.polynomial(term));
        for (excess, sign) in [(above.negated(), Rational::MINUS_ONE), (above, Rational::ONE)] {
            let exceeds = self.literal_for(&excess, Sign::Positive);
            if self.clauses.value(exceeds) != Some(false) {
                self.deny(exceeds, &sign, &path);
            }
        }
        None
    }

    /// Learns that the table is not beyond its leaf on this side. The equations of the nodes stay out of the search.
    fn deny(&mut self, exceeds: Literal, sign: &Rational, path: &[(Term, Literal, Term)]) -> Option<()> {
        let (mut steps, mut conflict) = (Vec::new(), vec![(exceeds, sign.clone())]);
        for &(node, taken, branch) in path {
            let variable = self.atoms.of_term[&node];
            let equation = self.literal_for(&Polynomial::of(variable).minus(&self.polynomial(branch)), Sign::Zero);
            steps.push(self.clauses.record(vec![!taken, equation], Rule::Choice(node)));
            let sum = self.columns.expanded(self.atoms.comparison(equation.atom())?.variable);
            conflict.push((equation, -&(sign / sum.coefficient(variable)?)));
        }
        let (clause, rule) = self.combination(conflict);
        steps.push(self.clauses.record(clause, rule));
        let lemma = path.iter().map(|step| !step.1).chain([!exceeds]).collect();
        self.clauses.add(lemma, Rule::Propagation(steps));
        Some(())
    }
}
