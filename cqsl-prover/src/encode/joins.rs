//! Merges the states in which the two sides of an `if` end, so that n of them in a row do not cost 2ⁿ.
//!
//! While the sides are encoded, what follows them has a placeholder for its value. Afterwards it is encoded once, in
//! the merged state, and put in. Only paths that exclude each other are merged, so they can share the adversary's picks.

use super::heap::Heap;
use super::stack::{Binding, Stack};
use super::weight::Weight;
use super::{Encoder, Shortcuts, Side};
use cqsl_runtime::tree::{Expr, ExprKind, Step, Walk};
use cqsl_solver::{Rational, Sort, Term};
use rustc_hash::FxHashMap;

/// What has fewer branches than this on each path is simply encoded twice, which gives plainer formulas.
const FEWEST_BRANCHES_AFTER: u32 = 2;

struct Arrival {
    /// The conditions since the `if`.
    path: Vec<Term>,
    stack: Stack,
    heap: Heap,
}

struct Waiting {
    join: usize,
    side: Side,
    /// The path at the `if`.
    start: usize,
    placeholder: Weight,
    arrivals: Vec<Arrival>,
}

#[derive(Default)]
pub(super) struct Joins {
    waiting: Vec<Waiting>,
    /// The conditions of the `if`s entered, each with a number that no other path has.
    path: Vec<(Term, u32)>,
    paths: u32,
    branches: FxHashMap<usize, u32>,
}

impl Joins {
    /// A value may hold a placeholder that is right on this path only.
    pub fn path_number(&self) -> u32 {
        self.path.last().map_or(0, |entry| entry.1)
    }

    /// The most branching steps on a path through the expression.
    fn branches(&mut self, expr: &Expr) -> u32 {
        if let Some(&known) = self.branches.get(&expr.id()) {
            return known;
        }
        let mut most = 0;
        expr.kind.for_each_operand(&mut |operand, _| {
            if most < FEWEST_BRANCHES_AFTER {
                most = most.max(self.branches(operand));
            }
        });
        most += u32::from(matches!(
            expr.kind,
            ExprKind::Step(Step::Branch { .. } | Step::Choice { .. } | Step::Uniform { .. })
        ));
        self.branches.insert(expr.id(), most);
        most
    }
}

/// Whether chance acts between the sides and the join. Its outcomes cannot be merged, but often coincide if left alone.
fn has_chance(sides: [&Expr; 2], join: &Expr) -> bool {
    Walk::new(sides)
        .avoiding(join)
        .any(|expr| matches!(expr.kind, ExprKind::Step(Step::Choice { .. } | Step::Uniform { .. })))
}

impl Encoder<'_> {
    pub(super) fn branch(
        &mut self,
        condition: Term,
        sides: [&Expr; 2],
        join: &Expr,
        stack: &Stack,
        heap: Heap,
        side: Side,
    ) -> Weight {
        let waited_for = self.joins.waiting.last().is_some_and(|waiting| waiting.join == join.id());
        if matches!(condition, Term::TRUE | Term::FALSE)
            || !waited_for
                && (self.joins.branches(join) < FEWEST_BRANCHES_AFTER
                    || self.shortcuts < Shortcuts::Reckless && has_chance(sides, join))
        {
            return self.conditional(condition, sides[0], sides[1], stack, heap, side);
        }
        if !waited_for {
            let placeholder = Weight {
                guard: self.chosen_variable("after", Sort::Bool),
                amount: self.chosen_variable("after", Sort::Real),
            };
            let start = self.joins.path.len();
            self.joins.waiting.push(Waiting { join: join.id(), side, start, placeholder, arrivals: Vec::new() });
        }
        let [yes, no] = [(condition, sides[0]), (self.terms.not(condition), sides[1])].map(|(taken, expr)| {
            self.joins.paths += 1;
            self.joins.path.push((taken, self.joins.paths));
            let heap = self.heap_given(taken, heap);
            let value = self.value(expr, stack, heap, side);
            self.joins.path.pop();
            value
        });
        let value = self.select(condition, yes, no);
        let Some(mut waiting) = self.joins.waiting.pop_if(|_| !waited_for) else { return value };
        let Some(Arrival { mut stack, mut heap, .. }) = waiting.arrivals.pop() else { return value };
        for arrival in waiting.arrivals.into_iter().rev() {
            let taken = self.terms.all(arrival.path);
            stack = self.either_stack(taken, &arrival.stack, &stack);
            heap = self.either_heap(taken, arrival.heap, heap);
        }
        let (after, placeholder) = (self.value(join, &stack, heap, side), waiting.placeholder);
        let replacements = [(placeholder.guard, after.guard), (placeholder.amount, after.amount)];
        let [guard, amount] = self.terms.substitute([value.guard, value.amount], &replacements);
        Weight { guard, amount }
    }

    /// The value of `expr`, if it is what the innermost `if` waits for.
    pub(super) fn arrive(&mut self, expr: &Expr, stack: &Stack, heap: Heap, side: Side) -> Option<Weight> {
        let mut waiting = self.joins.waiting.pop_if(|waiting| waiting.join == expr.id())?;
        let since = self.joins.path.split_off(waiting.start);
        let path: Vec<Term> = since.iter().map(|entry| entry.0).collect();
        let opposites: Vec<Term> = path.iter().map(|&taken| self.terms.not(taken)).collect();
        let excluded = |arrival: &Arrival| arrival.path.iter().any(|taken| opposites.contains(taken));
        let value = if side == waiting.side && waiting.arrivals.iter().all(excluded) {
            waiting.arrivals.push(Arrival { path, stack: stack.clone(), heap });
            waiting.placeholder
        } else {
            self.value(expr, stack, heap, side)
        };
        self.joins.path.extend(since);
        self.joins.waiting.push(waiting);
        Some(value)
    }

    fn either_stack(&mut self, condition: Term, yes: &Stack, no: &Stack) -> Stack {
        let variables = yes.bindings().iter().chain(no.bindings()).map(|binding| binding.0);
        let merged: Vec<_> = variables
            .map(|variable| match (self.look_up(variable, yes), self.look_up(variable, no)) {
                (Binding::Scalar(yes), Binding::Scalar(no)) => {
                    (variable, Binding::Scalar(self.either_number(condition, yes, no)))
                }
                // No statement writes a set.
                (same, _) => (variable, same),
            })
            .collect();
        Stack::of(merged)
    }

    /// Keeps what two sums have in common outside the choice, so that a counter becomes a sum of its steps.
    fn either_number(&mut self, condition: Term, yes: Term, no: Term) -> Term {
        if self.terms.sort(yes) == Sort::Bool {
            return self.terms.choose(condition, yes, no);
        }
        let others = self.terms.summands(no).0;
        let in_both = |part: &&(Term, Rational)| {
            others.binary_search_by_key(&part.0, |other| other.0).is_ok_and(|at| others[at].1 == part.1)
        };
        let common = self.terms.summands(yes).0.iter().filter(in_both).cloned().collect();
        let common = self.terms.sum(common, Rational::ZERO);
        let (yes, no) = (self.terms.subtract(yes, common), self.terms.subtract(no, common));
        let step = self.terms.choose(condition, yes, no);
        self.terms.add(common, step)
    }
}
