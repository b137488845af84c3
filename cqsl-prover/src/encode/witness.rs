//! Values for `sup` and `inf`: fresh symbols where the adversary picks, and witnesses where the prover does.

use super::exclusion::conjuncts;
use super::heap::Heap;
use super::region::Shape;
use super::stack::Stack;
use super::{Encoder, Side};
use cqsl_runtime::tree::{Arithmetic, Expr, ExprKind, VarId};
use cqsl_solver::{Node, Rational, Relation, Sort, Term};

const MOST_GUESSES: usize = 12;

/// What the adversary picked at a node.
pub(super) struct Pick {
    #[expect(dead_code, reason = "only a counterexample needs it")]
    pub node: Expr,
    pub value: Picked,
}

#[derive(Clone, Copy)]
pub(super) enum Picked {
    Integer(Term),
    Heap(Heap),
}

pub(super) enum Witnesses {
    /// No other value does better.
    Only(Term),
    Guesses(Vec<Term>),
}

/// The address and offset of a cell that must hold `variable`, if the form of `expr` shows one.
fn pinning_cell<'e>(expr: &'e Expr, variable: VarId, unknown: &mut Vec<VarId>) -> Option<(&'e Expr, i64)> {
    match &expr.kind {
        ExprKind::PointsTo(address, values) if !address.free.iter().any(|named| unknown.contains(named)) => {
            let holds_it = |value: &Option<Expr>| matches!(value.as_ref().map(|value| &value.kind), Some(ExprKind::Variable(held)) if *held == variable);
            Some((address, values.iter().position(holds_it)? as i64))
        }
        ExprKind::Separate(a, b) | ExprKind::Arithmetic(Arithmetic::Multiply | Arithmetic::Min, a, b) => {
            pinning_cell(a, variable, unknown).or_else(|| pinning_cell(b, variable, unknown))
        }
        ExprKind::Sup(inner, body) => {
            unknown.push(*inner);
            pinning_cell(body, variable, unknown)
        }
        _ => None,
    }
}

impl Encoder<'_> {
    pub(super) fn pick_integer(&mut self, node: &Expr, variable: VarId) -> Term {
        let value = self.chosen_variable(&self.module.variable(variable).name, Sort::Int);
        self.picks.push(Pick { node: node.clone(), value: Picked::Integer(value) });
        value
    }

    /// Encodes only to look at the result, and forgets what was picked on the way.
    pub(super) fn probing<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let (picks, heaps, guessed) = (self.picks.len(), self.seen_heaps.len(), self.guessed);
        let result = work(self);
        self.picks.truncate(picks);
        self.seen_heaps.truncate(heaps);
        self.guessed = guessed;
        result
    }

    /// Whether the term names something picked since there were `mark` symbols.
    pub(super) fn names_choice_since(&mut self, term: Term, mark: usize) -> bool {
        // A term's operands are older than it is, so one pass over the new terms brings the table up to date.
        for inner in self.terms.since(self.newest_choices.len()).take_while(|&inner| inner <= term) {
            let mut newest = match self.terms.node(inner) {
                Node::Apply(symbol, _) if self.chosen.contains(symbol) => Some(*symbol),
                _ => None,
            };
            self.terms.for_each_operand(inner, |operand| newest = newest.max(self.newest_choices[operand.index()]));
            self.newest_choices.push(newest);
        }
        self.newest_choices[term.index()].is_some_and(|symbol| symbol.index() >= mark)
    }

    /// The values to try for a `sup`. On the left there is just one.
    pub(super) fn witnesses(&mut self, sup: &Expr, stack: &Stack, view: Heap, side: Side) -> Witnesses {
        let ExprKind::Sup(variable, body) = &sup.kind else { return Witnesses::Guesses(Vec::new()) };
        if !body.free.contains(variable) {
            return Witnesses::Only(Term::ZERO);
        }
        if let Some((address, offset)) = pinning_cell(body, *variable, &mut vec![*variable]) {
            let first = self.scalar(address, stack);
            let address = self.terms.offset(first, offset);
            return Witnesses::Only(self.read(view, address));
        }
        match self.analyse(*variable, body, stack, view) {
            Witnesses::Guesses(_) if side == Side::Left => Witnesses::Only(self.pick_integer(sup, *variable)),
            Witnesses::Guesses(guesses) => {
                self.guessed.get_or_insert(sup.span);
                Witnesses::Guesses(guesses)
            }
            only => only,
        }
    }

    /// Encodes the body on an unknown value, and solves for it the comparisons that it turns up in.
    pub(super) fn analyse(&mut self, variable: VarId, body: &Expr, stack: &Stack, view: Heap) -> Witnesses {
        let mark = self.terms.symbol_count();
        let probe = self.chosen_variable("probe", Sort::Int);
        let found = self.probing(|encoder| encoder.left_alternative(body, &stack.with(variable, probe), view));
        for conjunct in conjuncts(&self.terms, found.weight.guard, 256) {
            if let Some((Relation::Equal, value)) = self.solve(conjunct, probe, mark) {
                return Witnesses::Only(value);
            }
        }
        let (mut guesses, mut boundaries) = (Vec::new(), Vec::new());
        for atom in self.terms.reachable(&[found.weight.guard, found.weight.amount]) {
            if let Some((relation, value)) = self.solve(atom, probe, mark) {
                guesses.extend((relation == Relation::Equal).then_some(value));
                boundaries.extend([0, 1, -1].map(|shift| self.terms.offset(value, shift)));
            }
        }
        for part in found.footprint {
            if let Shape::Cell(address) | Shape::Range(address, _) = self.shape(part.shape) {
                for owned in self.owned(view) {
                    if let Shape::Cell(known) | Shape::Range(known, _) = self.shape(owned.shape) {
                        let same = self.terms.equal(address, known);
                        guesses.extend(self.solve(same, probe, mark).map(|solved| solved.1));
                    }
                }
            }
        }
        let picked: Vec<Term> = self
            .picks
            .iter()
            .filter_map(|pick| match pick.value {
                Picked::Integer(value) => Some(value),
                Picked::Heap(_) => None,
            })
            .collect();
        guesses.extend(picked.iter().take(MOST_GUESSES / 3));
        guesses.extend(boundaries);
        for &value in picked.iter().take(MOST_GUESSES / 3) {
            guesses.extend([1, -1].map(|shift| self.terms.offset(value, shift)));
        }
        guesses.push(Term::ZERO);
        let mut distinct = Vec::new();
        for guess in guesses {
            if distinct.len() < MOST_GUESSES && !distinct.contains(&guess) {
                distinct.push(guess);
            }
        }
        Witnesses::Guesses(distinct)
    }

    /// The value of `unknown`, rounded, at which an integer comparison is tight. It names no choice made since `mark`.
    pub(super) fn solve(&mut self, atom: Term, unknown: Term, mark: usize) -> Option<(Relation, Term)> {
        let Node::Compare(sum, relation, bound) = self.terms.node(atom).clone() else { return None };
        let slope = self.terms.summands(sum).0.iter().find(|part| part.0 == unknown)?.1.clone();
        let rest = self.terms.sum(vec![(sum, Rational::MINUS_ONE), (unknown, slope.clone())], bound);
        if self.terms.sort(sum) != Sort::Int || self.names_choice_since(rest, mark) {
            return None;
        }
        let slope = self.terms.number(slope);
        Some((relation, self.quotient(rest, slope)))
    }
}
