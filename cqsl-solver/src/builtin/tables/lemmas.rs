//! What a path through tables shows, as steps of the certificate.

use super::lookup::admits;
use super::{Kind, Left};
use crate::builtin::Search;
use crate::builtin::atoms::Sign;
use crate::builtin::polynomial::{Polynomial, UNIT};
use crate::certificate::{Literal, Multiplier, Rule, Summand};
use crate::{Node, Rational, Term};

/// What a true comparison says.
pub(super) struct Fact {
    pub literal: Literal,
    pub sum: Polynomial,
    pub sign: Sign,
}

/// The way to the leaves.
#[derive(Default)]
pub(super) struct Path {
    /// Each with the truth of its test, and its factor in the sum.
    pub nodes: Vec<(Term, bool, Rational)>,
    /// Each after its operands, with the one that makes it false.
    pub gates: Vec<(Term, Option<Term>)>,
    /// The true literals that all this rests on.
    pub reasons: Vec<Literal>,
}

type Lemma = (Vec<Literal>, Rule);

fn multiple(weights: impl Iterator<Item = Rational>) -> Rule {
    let multiplier = |(equation, coefficient)| Multiplier { equation, coefficient, monomial: Vec::new() };
    Rule::Multiple((0..).zip(weights).map(multiplier).collect())
}

impl Search<'_> {
    pub(super) fn said(&self, literal: Literal) -> Option<Fact> {
        let (sum, sign) = match self.tables.left.get(&literal.atom()) {
            None => self.fact(literal)?,
            Some(left) if literal.is_positive() => {
                (left.sum.clone(), if left.is_equation { Sign::Zero } else { Sign::NotNegative })
            }
            Some(left) => (!left.is_equation).then(|| (left.sum.negated(), Sign::Positive))?,
        };
        Some(Fact { literal, sum, sign })
    }

    /// As `literal_for`, but the simplex never hears of it.
    pub(super) fn literal_for_rest(&mut self, rest: &Polynomial, sign: Sign, kind: Kind) -> Literal {
        let left = Left {
            sum: if sign == Sign::Positive { rest.negated() } else { rest.clone() },
            is_equation: sign == Sign::Zero,
            kind,
        };
        self.work += 4 + 2 * rest.0.len() as u64;
        let atom = self.tables.atoms.get(&left).copied().unwrap_or_else(|| {
            let atom = self.add_atom(None, None);
            self.clauses.never_deny(Literal::new(atom, sign != Sign::Positive));
            self.tables.left.insert(atom, left.clone());
            *self.tables.atoms.entry(left).or_insert(atom)
        });
        Literal::new(atom, sign != Sign::Positive)
    }

    /// That the fact and the path give what is `left` to say of the `rest` of its sum. With nothing left, that they cannot
    /// hold. A `refutation` is a step that denies what is left.
    pub(super) fn consequence(
        &mut self,
        fact: &Fact,
        path: Path,
        (rest, left): (&Polynomial, Option<Literal>),
        refutation: Option<u32>,
    ) -> Lemma {
        let denial = left.and_then(|left| self.said(!left)).zip(rest.parts().first());
        let last = denial.and_then(|(denial, lead)| Some(-&(&lead.1 / denial.sum.coefficient(lead.0)?)));
        let weights = path.nodes.iter().map(|node| -&node.2).chain([Rational::ONE]).chain(last);
        let rule = if fact.sign == Sign::Zero && left.is_some() {
            multiple(weights)
        } else {
            let summand = |(position, coefficient)| Summand { coefficient, factors: vec![position] };
            Rule::Combination((0..).zip(weights).map(summand).collect())
        };
        self.conclude(path, [!fact.literal].into_iter().chain(left).collect(), rule, refutation)
    }

    /// That a table equals the leaf at the end of the path.
    pub(super) fn equality(&mut self, path: Path, equal: Literal) -> Lemma {
        let rule = multiple(path.nodes.iter().map(|node| node.2.clone()));
        self.conclude(path, vec![equal], rule, None)
    }

    /// The rule gives the clause from the equations of the path, and the lemma gives it from their tests.
    fn conclude(&mut self, path: Path, mut clause: Vec<Literal>, rule: Rule, refutation: Option<u32>) -> Lemma {
        let mut steps: Vec<u32> = path.gates.iter().map(|gate| self.reason(*gate)).collect();
        let (denials, choices): (Vec<Literal>, Vec<u32>) = path.nodes.iter().map(|it| self.branch(it.0, it.1)).unzip();
        steps.extend(choices);
        steps.push(self.clauses.record([&denials[..], &clause].concat(), rule));
        if let Some(refutation) = refutation {
            clause.pop();
            clause.extend(&self.clauses.steps[refutation as usize].clause[1..]);
            steps.push(refutation);
        }
        clause.extend(path.reasons.into_iter().map(|reason| !reason));
        clause.sort_unstable();
        clause.dedup();
        self.tables.lemmas += 1;
        (clause, Rule::Propagation(steps))
    }

    pub(super) fn reason(&mut self, key @ (gate, operand): (Term, Option<Term>)) -> u32 {
        self.tables.reasons.get(&key).copied().unwrap_or_else(|| {
            let whole = self.literal(gate);
            let clause = match (operand, self.terms.node(gate)) {
                (None, Node::And(all)) => [whole].into_iter().chain(all.iter().map(|it| !self.literal(*it))).collect(),
                _ => [!whole].into_iter().chain(operand.map(|it| self.literal(it))).collect(),
            };
            *self.tables.reasons.entry(key).or_insert(self.clauses.record(clause, Rule::Gate))
        })
    }

    fn branch(&mut self, node: Term, holds: bool) -> (Literal, u32) {
        let &Node::If(test, yes, no) = self.terms.node(node) else { return (self.literal(Term::TRUE), 0) };
        self.tables.branches.get(&(node, holds)).copied().unwrap_or_else(|| {
            let (equation, test) = (Literal::new(self.add_atom(None, None), true), self.literal(test));
            self.tables.equations.insert(equation.atom(), [node, if holds { yes } else { no }]);
            let step = self.clauses.record(vec![if holds { !test } else { test }, equation], Rule::Choice(node));
            *self.tables.branches.entry((node, holds)).or_insert((!equation, step))
        })
    }

    /// The sum of a fact about one table, with a branch in the table's place.
    pub(super) fn at_branch(&self, fact: &Fact, branch: Term) -> Polynomial {
        let constant = Polynomial::new(fact.sum.0.iter().filter(|part| part.0 == UNIT).cloned().collect());
        constant.plus(&fact.sum.parts()[0].1, &self.polynomial(branch))
    }

    /// As `refute_in_box`, for a comparison of one table that fails at each leaf. This visits each node once.
    pub(super) fn refute_at_each_leaf(&mut self, literal: Literal) -> Option<u32> {
        let (sum, sign) = self.fact(literal).filter(|fact| fact.1 != Sign::Zero)?;
        let node =
            self.columns.term(sum.parts().first()?.0).filter(|it| sum.parts().len() == 1 && self.tables.has(*it));
        let Some(node) = node else { return self.refute_in_box(literal) };
        let known = self.tables.refutations.get(&literal).copied();
        let step = known.unwrap_or_else(|| self.refute_branches(&Fact { literal, sum, sign }, node));
        self.tables.refutations.insert(literal, step);
        step.filter(|step| self.applies(*step))
    }

    fn refute_branches(&mut self, fact: &Fact, node: Term) -> Option<u32> {
        let &Node::If(test, yes, no) = self.terms.node(node) else { return None };
        let (mut steps, mut bounds) = (Vec::new(), Vec::new());
        for (holds, branch) in [(true, yes), (false, no)] {
            let rest = self.at_branch(fact, branch);
            let left = (!rest.parts().is_empty()).then(|| self.literal_for(&rest, fact.sign));
            let refutation = match left {
                Some(left) => Some(self.refute_at_each_leaf(left)?),
                None => (!admits(fact.sign, &rest)).then_some(None)?,
            };
            bounds.extend(refutation.iter().flat_map(|step| &self.clauses.steps[*step as usize].clause[1..]));
            let reasons = vec![if holds { self.literal(test) } else { !self.literal(test) }];
            let nodes = vec![(node, holds, fact.sum.parts()[0].1.clone())];
            let path = Path { nodes, reasons, gates: Vec::new() };
            let (clause, rule) = self.consequence(fact, path, (&rest, left), refutation);
            steps.push(self.clauses.record(clause, rule));
        }
        bounds.sort_unstable();
        bounds.dedup();
        Some(self.clauses.record([!fact.literal].into_iter().chain(bounds).collect(), Rule::Propagation(steps)))
    }
}
