//! The mean over a range. A short one is a sum of its outcomes. Any other is split into classes by tests of the drawn
//! value, and is at least each class's size times the value at its worst member, which the adversary picks. On an
//! interval where the value is linear, the middle takes that member's place.

use super::counting::Literal;
use super::{Shortcut, Test};
use crate::encode::connectives::Outcome;
use crate::encode::formula::Weight;
use crate::encode::theories::division;
use crate::encode::{Encoder, Env, Heap, Kernel, Side};
use cqsl_checker::{Node, Rational, Sort, Term, Terms};
use cqsl_runtime::tree::{Expr, Range, VarId};

/// Up to this many values are always summed, and no more than that many ever.
pub const FEW_OUTCOMES: i64 = 12;
const MOST_OUTCOMES: i64 = 10_000;
/// How deep to look for the drawn value in a term that may be linear in it.
const AFFINE_DEPTH: u32 = 6;

/// A partition of the integers.
pub enum Classes {
    One,
    /// Those that pass the test, and the others.
    Split(Test, Box<[Classes; 2]>),
}

/// What follows a draw, roughly encoded on an unknown value.
pub struct Preview {
    pub drawn: Term,
    /// How many symbols there were before it.
    pub mark: usize,
    pub value: [Term; 2],
}

/// `target := uniform(start..end)`, and what follows.
#[derive(Clone, Copy)]
struct Draw<'e> {
    target: VarId,
    start: Term,
    end: Term,
    then: &'e Expr,
    env: &'e Env,
    heap: Heap,
}

impl Encoder<'_> {
    pub(super) fn mean(&mut self, target: VarId, range: &Range, then: &Expr, env: &Env, heap: Heap) -> Weight {
        let (start, end) = self.half_open(range, env);
        let (is_inhabited, size) = (self.formula.less(start, end), self.formula.subtract(end, start));
        let draw = Draw { target, start, end, then, env, heap };
        let mean = match self.formula.constant(size).and_then(Rational::to_i64) {
            _ if is_inhabited == Term::FALSE => Weight::ZERO,
            _ if !then.free.contains(&target) => self.value(then, env, heap, Side::Right),
            Some(count @ ..=MOST_OUTCOMES) if count <= FEW_OUTCOMES || !self.shortcuts.takes(Shortcut::DropValues) => {
                self.summed(draw, count)
            }
            _ => self.by_classes(draw, size),
        };
        self.formula.guarded(is_inhabited, mean)
    }

    fn outcome(&mut self, draw: Draw<'_>, drawn: Term) -> Weight {
        self.value(draw.then, &draw.env.with(draw.target, drawn), draw.heap, Side::Right)
    }

    fn summed(&mut self, draw: Draw<'_>, count: i64) -> Weight {
        let mut outcomes = Vec::new();
        for offset in 0..count {
            let drawn = self.formula.offset(draw.start, offset);
            outcomes.push(self.outcome(draw, drawn));
        }
        if self.formula.among_means {
            let probability = self.formula.number(Rational::from(count).reciprocal());
            let outcome = |&value: &Weight| Outcome { probability, is_impossible: Term::FALSE, value };
            return self.expected(&outcomes.iter().map(outcome).collect::<Vec<_>>());
        }
        let amounts: Vec<Term> = outcomes.iter().map(|outcome| outcome.amount).collect();
        let total = self.mixture(outcomes);
        let amount = self.formula.scale(total.amount, Rational::from(count).reciprocal());
        self.formula.inherit_fraction(amount, &amounts);
        Weight::new(total.guard, amount)
    }

    fn by_classes(&mut self, draw: Draw<'_>, size: Term) -> Weight {
        let (mark, drawn) = (self.formula.symbol_count(), self.formula.chosen_variable("drawn", Sort::Int));
        let (rough, guide) = (self.roughly(|encoder| encoder.outcome(draw, drawn)), self.guide);
        let classes = guide.classes(&mut Kernel(self), &Preview { drawn, mark, value: [rough.guard, rough.amount] });
        let mut found = Vec::new();
        self.collect_classes(draw, &classes, &mut Vec::new(), size, &mut found);
        if let Some(&(_, only)) = found.first().filter(|first| found.iter().all(|class| class.1 == first.1)) {
            return only;
        }
        let reciprocal = division::reciprocal(&mut self.formula, size);
        if self.formula.among_means {
            let outcomes: Vec<Outcome> = found
                .into_iter()
                .map(|(members, value)| Outcome {
                    probability: self.formula.product(members, reciprocal),
                    is_impossible: self.formula.at_most(members, Term::ZERO),
                    value,
                })
                .collect();
            return self.expected(&outcomes);
        }
        let weighted = found.into_iter().filter(|class| class.1 != Weight::ZERO).map(|(members, value)| {
            let (is_empty, share) =
                (self.formula.at_most(members, Term::ZERO), self.formula.product(members, reciprocal));
            Weight::new(self.formula.or(is_empty, value.guard), self.formula.product(share, value.amount))
        });
        let weighted = weighted.collect();
        self.mixture(weighted)
    }

    /// Adds the size and the worst value of each class among the `members` of the range that satisfy the literals.
    fn collect_classes(
        &mut self,
        draw: Draw<'_>,
        classes: &Classes,
        literals: &mut Vec<Literal>,
        members: Term,
        found: &mut Vec<(Term, Weight)>,
    ) {
        match classes {
            _ if members == Term::ZERO || !self.formula.proceed() => {}
            Classes::Split(test, sides) if self.is_test(test) => {
                literals.push((test.clone(), true));
                let counted = self.count(literals, draw.start, draw.end);
                let passing = counted.unwrap_or_else(|| self.uncounted(literals, members, draw.start, draw.end));
                self.collect_classes(draw, &sides[0], literals, passing, found);
                literals.last_mut().into_iter().for_each(|literal| literal.1 = false);
                let failing = self.formula.subtract(members, passing);
                self.collect_classes(draw, &sides[1], literals, failing, found);
                literals.pop();
            }
            _ => found.push((members, self.worst_member(draw, literals, members))),
        }
    }

    fn worst_member(&mut self, draw: Draw<'_>, literals: &[Literal], members: Term) -> Weight {
        if let Some(&(Test::Is(only), _)) = literals.iter().find(|literal| matches!(literal, (Test::Is(_), true))) {
            return self.outcome(draw, only);
        }
        let (mark, name) = (self.formula.symbol_count(), &self.module.variable(draw.target).name);
        let worst = self.formula.chosen_variable(name, Sort::Int);
        let mut known = vec![self.formula.at_most(draw.start, worst), self.formula.less(worst, draw.end)];
        known.extend(literals.iter().map(|literal| self.satisfies(literal, worst)));
        let (is_inhabited, is_member) = (self.formula.less(Term::ZERO, members), self.formula.all(known.clone()));
        self.formula.assert_if(&[is_inhabited], is_member);

        // They hold wherever the value matters. Each names the fresh symbol, and so only this class.
        known.retain(|&literal| self.formula.names_choice_since(literal, mark));
        let decided = |&literal: &Term| match *self.formula.node(literal) {
            Node::Not(atom) => (atom, Terms::truth(false)),
            _ => (literal, Terms::truth(true)),
        };
        let decided: Vec<(Term, Term)> = known.iter().map(decided).collect();
        self.joins.decided.push(decided.clone());
        let value = self.outcome(draw, worst);
        self.joins.decided.pop();
        let parts = [value.guard, value.amount];
        if !parts.iter().any(|&part| self.formula.names_choice_since(part, mark)) {
            return value;
        }
        self.formula.meter.steps += self.formula.reachable(&parts).len() as u64 / 4;
        let [guard, amount] = self.formula.substitute(parts, &decided);
        let is_affine =
            !self.formula.names_choice_since(guard, mark) && self.is_affine(amount, worst, mark, AFFINE_DEPTH);
        let middle = self.middle(draw, literals).filter(|_| is_affine);
        let amount = middle.map_or(amount, |middle| self.formula.substitute([amount], &[(worst, middle)])[0]);
        self.formula.weight(guard, amount)
    }

    /// The mean of the class, if that is an interval.
    fn middle(&mut self, Draw { mut start, mut end, .. }: Draw<'_>, literals: &[Literal]) -> Option<Term> {
        for literal in literals {
            match *literal {
                (Test::Below(bound), true) => end = self.formula.minimum(end, bound),
                (Test::Below(bound), false) => start = self.formula.maximum(start, bound),
                _ => return None,
            }
        }
        let half = Rational::from(2).reciprocal();
        Some(self.formula.sum(vec![(start, half.clone()), (end, half.clone())], &Rational::ZERO - &half))
    }

    /// Whether the term is `a * unknown + b`, where `a` and `b` name no choice since `mark`.
    fn is_affine(&mut self, term: Term, unknown: Term, mark: usize, depth: u32) -> bool {
        let mut varying = Vec::new();
        self.formula.for_each_operand(term, |operand| varying.push(operand));
        varying.retain(|&operand| self.formula.names_choice_since(operand, mark));
        let may_be = match *self.formula.node(term) {
            Node::Sum(..) => true,
            Node::Product(_) => varying.len() <= 1,
            Node::If(condition, ..) => !varying.contains(&condition),
            _ => false,
        };
        term == unknown
            || !self.formula.names_choice_since(term, mark)
            || may_be
                && depth > 0
                && self.formula.proceed()
                && varying.into_iter().all(|operand| self.is_affine(operand, unknown, mark, depth - 1))
    }
}
