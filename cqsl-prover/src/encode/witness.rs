//! Values for `sup` and `inf`: fresh symbols where the adversary picks, and witnesses where the prover does.

use super::exclusion::conjuncts;
use super::heap::Heap;
use super::region::Shape;
use super::stack::Stack;
use super::weight::Weight;
use super::{Encoder, Side};
use cqsl_runtime::tree::{Arithmetic, Expr, ExprKind, VarId};
use cqsl_solver::{Node, Rational, Relation, Sort, Term};

const MOST_GUESSES: usize = 12;

/// What the adversary picked at a node.
pub(super) struct Pick {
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

/// A value for the variable of a `sup`.
#[derive(Clone, Copy)]
pub(super) struct Witness {
    pub value: Term,
    /// Whether it counts for at most 1. In `inf v { 1/v } * sup w { w }`, over positive numbers, the witness `w = v`
    /// would otherwise make up for every pick of `v`, though the first factor is 0.
    pub is_capped: bool,
}

impl Encoder<'_> {
    pub(super) fn pick_integer(&mut self, node: &Expr, variable: VarId) -> Term {
        let value = self.chosen_variable(&self.module.variable(variable).name, Sort::Int);
        self.picks.push(Pick { node: node.clone(), value: Picked::Integer(value) });
        value
    }

    /// The initial heap, and those that the adversary adds.
    pub(super) fn heaps_picked(&self) -> Vec<Heap> {
        let added = self.picks.iter().filter_map(|pick| match pick.value {
            Picked::Heap(heap) => Some(heap),
            Picked::Integer(_) => None,
        });
        self.seen_heaps.first().copied().into_iter().chain(added).collect()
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

    /// Comes before the adversary's pick for an `inf` or a `-*` on the right.
    pub(super) fn note_infimum(&mut self, infimum: &Expr) {
        if self.first_unattained.is_none() && !self.forms.is_qualitative(self.module, infimum) {
            self.first_unattained = Some(self.terms.symbol_count());
        }
    }

    /// The values to try for a `sup`. On the left there is just one.
    pub(super) fn witnesses(&mut self, sup: &Expr, stack: &Stack, view: Heap, side: Side) -> Vec<Witness> {
        let ExprKind::Sup(variable, body) = &sup.kind else { return Vec::new() };
        let only = |value: Term| vec![Witness { value, is_capped: false }];
        if !body.free.contains(variable) {
            return only(Term::ZERO);
        }
        if let Some(value) = self.pinned(body, &mut vec![*variable], true, stack, view) {
            return only(value);
        }
        match self.analyse(*variable, body, stack, view) {
            Witnesses::Only(value) => only(value),
            Witnesses::Guesses(_) if side == Side::Left => only(self.pick_integer(sup, *variable)),
            Witnesses::Guesses(guesses) => {
                self.guessed.get_or_insert(sup.span);
                let mark = self.first_unattained.filter(|_| !self.forms.is_bounded(self.module, sup));
                let witness =
                    |value| Witness { value, is_capped: mark.is_some_and(|mark| self.names_choice_since(value, mark)) };
                guesses.into_iter().map(witness).collect()
            }
        }
    }

    /// What a `sup` gets of its body's weight at a witness.
    pub(super) fn credited(&mut self, witness: Witness, weight: Weight) -> Weight {
        if witness.is_capped && !self.is_fraction(weight.amount) { self.lesser(weight, Weight::ONE) } else { weight }
    }

    /// The value of the cell that must hold `unknown[0]`, if the form of `expr` shows one. The other unknowns are bound
    /// inside. If `alone`, nothing around `expr` names the variable, so a branch that does not name it takes any value.
    fn pinned(
        &mut self,
        expr: &Expr,
        unknown: &mut Vec<VarId>,
        alone: bool,
        stack: &Stack,
        view: Heap,
    ) -> Option<Term> {
        let (variable, is_known) =
            (unknown[0], |operand: &Expr| !operand.free.iter().any(|named| unknown.contains(named)));
        let names_it = |operand: &Expr| operand.free.contains(&variable);
        match &expr.kind {
            ExprKind::PointsTo(address, values) if is_known(address) => {
                let holds_it = |value: &Option<Expr>| matches!(value.as_ref().map(|value| &value.kind), Some(ExprKind::Variable(held)) if *held == variable);
                let (offset, first) = (values.iter().position(holds_it)?, self.scalar(address, stack));
                let address = self.terms.offset(first, offset as i64);
                Some(self.read(view, address))
            }
            ExprKind::Separate(a, b) | ExprKind::Arithmetic(Arithmetic::Multiply | Arithmetic::Min, a, b) => {
                let first = self.pinned(a, unknown, alone && !names_it(b), stack, view);
                first.or_else(|| self.pinned(b, unknown, alone && !names_it(a), stack, view))
            }
            ExprKind::If(condition, ..) if !is_known(condition) => None,
            ExprKind::If(_, a, b) | ExprKind::Arithmetic(Arithmetic::Max | Arithmetic::Add, a, b) => {
                if alone && names_it(a) != names_it(b) {
                    return self.pinned(if names_it(a) { a } else { b }, unknown, alone, stack, view);
                }

                let (a, b) =
                    (self.pinned(a, unknown, alone, stack, view)?, self.pinned(b, unknown, alone, stack, view)?);
                let ExprKind::If(condition, ..) = &expr.kind else { return (a == b).then_some(a) };
                let condition = self.scalar(condition, stack);
                Some(self.terms.choose(condition, a, b))
            }
            ExprKind::Sup(inner, body) => {
                unknown.push(*inner);
                self.pinned(body, unknown, alone, stack, view)
            }
            _ => None,
        }
    }

    /// Encodes the body on an unknown value, and solves for it the comparisons that it turns up in.
    pub(super) fn analyse(&mut self, variable: VarId, body: &Expr, stack: &Stack, view: Heap) -> Witnesses {
        let mark = self.terms.symbol_count();
        let (probe, plain_uses) = (self.chosen_variable("probe", Sort::Int), self.recursion.plain_uses);
        let found = self.probing(|encoder| encoder.left_alternative(body, &stack.with(variable, probe), view));
        for conjunct in conjuncts(&self.terms, found.weight.guard, 256) {
            if let Some((Relation::Equal, value)) = self.solve(conjunct, probe, mark) {
                return Witnesses::Only(value);
            }
        }
        let (mut guesses, mut boundaries) = (Vec::new(), Vec::new());
        let mut roots = vec![found.weight.guard, found.weight.amount];
        if self.recursion.plain_uses > plain_uses {
            // Only the right side folds a recursive predicate over the cells that are there.
            let folded =
                self.probing(|encoder| encoder.alternatives(body, &stack.with(variable, probe), view, Side::Right));
            roots.extend(folded.iter().flatten().map(|alternative| alternative.weight.guard));
            for conjunct in if roots.len() == 3 { conjuncts(&self.terms, roots[2], 256) } else { Vec::new() } {
                if let Some((Relation::Equal, value)) = self.solve(conjunct, probe, mark) {
                    return Witnesses::Guesses(vec![value]);
                }
            }
        }
        for atom in self.terms.reachable(&roots) {
            if let Some((relation, value)) = self.solve(atom, probe, mark) {
                guesses.extend((relation == Relation::Equal).then_some(value));
                boundaries.extend([0, 1, -1].map(|shift| self.terms.offset(value, shift)));
            }
        }
        guesses.extend(self.matching_arguments(found.weight.guard, probe));
        for part in found.footprint {
            if let Shape::Range(start, _) = self.shape(part.shape)
                && !self.names_choice_since(start, mark)
            {
                guesses.push(self.read(view, start));
            }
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
