//! The preexpectations of single steps, as updates of the symbolic state.

mod counting;
mod joins;
mod mean;
mod shortcuts;
mod templates;

pub use counting::Test;
pub use joins::Joins;
pub use mean::{Classes, FEW_OUTCOMES, Preview};
pub use shortcuts::{Ledger, Shortcut, Shortcuts};
pub use templates::Templates;

use crate::encode::connectives::Outcome;
use crate::encode::formula::Weight;
use crate::encode::{Encoder, Env, Extent, Heap, Side};
use cqsl_checker::{Sort, Term};
use cqsl_runtime::tree::{Expr, ExprKind, Step};

impl Encoder<'_> {
    pub fn step(&mut self, expr: &Expr, step: &Step, env: &Env, heap: Heap, side: Side) -> Weight {
        // The other steps take shortcuts that suit the right, and only a search for a witness has them on the left.
        if side == Side::Left
            && !matches!(step, Step::Substitute { .. } | Step::Positive(_) | Step::Vanishes(_) | Step::Cost(_))
        {
            return Weight::new(Term::TRUE, self.unbounded());
        }
        if matches!(step, Step::Choice { .. } | Step::Uniform { .. })
            && let Some(value) = self.worst_outcome(expr, step, env, heap).or_else(|| self.by_template(expr, env, heap))
        {
            return value;
        }
        match step {
            Step::Substitute { bindings, then } => {
                let env = self.substituted(bindings, env);
                self.value(then, &env, heap, side)
            }
            Step::Cost(mean) => self.cost(mean, env, side),
            Step::Positive(operand) => Weight::of_guard(self.is_above_zero(operand, env, heap, side)),
            Step::Vanishes(operand) => {
                let other = if side == Side::Left { Side::Right } else { Side::Left };
                let is_above = self.is_above_zero(operand, env, heap, other);
                Weight::of_guard(self.formula.not(is_above))
            }
            Step::IfOwned { address, then } => {
                let address = self.scalar(address, env);
                let owned = self.heaps.has_cell(&mut self.formula, heap, address);
                let value = if owned == Term::FALSE { Weight::ONE } else { self.value(then, env, heap, side) };
                self.formula.select(owned, value, Weight::ONE)
            }
            Step::OnEmptyHeap(operand) => self.value(operand, env, Heap::EMPTY, side),
            Step::Branch { condition, yes, no, join } => {
                let condition = self.scalar(condition, env);
                let condition = self.joins.decide(&mut self.formula, condition);
                self.branch(condition, [yes, no], join, env, heap, side)
            }
            Step::Choice { probability, left, right, .. } => {
                let chance = self.scalar(probability, env);
                let (valid, rest) = (self.formula.is_probability(chance), self.formula.subtract(Term::ONE, chance));
                if self.formula.among_means {
                    let outcomes = [(chance, left), (rest, right)].map(|(probability, outcome)| {
                        let is_impossible = self.formula.at_most(probability, Term::ZERO);
                        let value = if is_impossible == Term::TRUE {
                            Weight::ZERO
                        } else {
                            self.value(outcome, env, heap, side)
                        };
                        Outcome { probability, is_impossible, value }
                    });
                    let mean = self.expected(&outcomes);
                    return self.formula.guarded(valid, mean);
                }
                let mut sources = vec![chance];
                let outcomes = [(chance, left), (rest, right)].map(|(chance, outcome)| {
                    let chance = Weight::new(Term::TRUE, chance);
                    let value = if chance == Weight::ZERO { chance } else { self.value(outcome, env, heap, side) };
                    sources.push(value.amount);
                    self.formula.times(chance, value)
                });
                let mean = self.mixture(outcomes.to_vec());
                self.formula.inherit_fraction(mean.amount, &sources);
                self.formula.guarded(valid, mean)
            }
            Step::Uniform { target, range, then } => self.mean(*target, range, then, env, heap),
            Step::Read { target, address, then } => {
                let address = self.scalar(address, env);
                let (found, heap) = self.focus(heap, address);
                let [array, _] = self.home(heap, address);
                let (owned, value) = (
                    self.heaps.has_cell(&mut self.formula, array, address),
                    self.heaps.read(&mut self.formula, array, address),
                );
                self.if_safe([found, owned], then, &env.with(*target, value), heap, side)
            }
            Step::Write { address, value, then } => {
                let (address, value) = (self.scalar(address, env), self.scalar(value, env));
                let (found, heap) = self.focus(heap, address);
                let [array, others] = self.home(heap, address);
                let (owned, array) = (
                    self.heaps.has_cell(&mut self.formula, array, address),
                    self.heaps.write(&mut self.formula, array, address, value),
                );
                let after = self.heaps.union(&mut self.formula, array, others);
                self.if_safe([found, owned], then, env, after, side)
            }
            Step::Free { address, then } => {
                let address = self.scalar(address, env);
                let (cell, (found, heap)) = (self.heaps.part(Extent::Cell(address)), self.focus(heap, address));
                let (owned, after) = self.heaps.take(&mut self.formula, heap, &[cell], side);
                self.if_safe([found, owned], then, env, after, side)
            }

            Step::New { target, values, then } => {
                self.note_pick(expr, side);
                let first = self.pick_integer(expr, *target);
                let mut cells = Vec::new();
                for (offset, value) in (0..).zip(values) {
                    let (address, value) = (self.formula.offset(first, offset), self.scalar(value, env));
                    cells.push(self.heaps.cell(address, value));
                }
                let block = self.heaps.heap_of(&mut self.formula, cells);
                let ((free, after), positive) =
                    (self.heaps.join(&mut self.formula, heap, block, Side::Left), self.formula.less(Term::ZERO, first));
                let (allowed, value) =
                    (self.formula.and(positive, free), self.value(then, &env.with(*target, first), after, side));
                self.unless_vacuous(allowed, value)
            }
        }
    }

    /// On the right, every pick for an `inf` may be above 0 while the `inf` is 0. Not so among the values 0 and 1.
    fn is_above_zero(&mut self, operand: &Expr, env: &Env, heap: Heap, side: Side) -> Term {
        let picked_in = if let ExprKind::Step(Step::Uniform { then, .. }) = &operand.kind { then } else { operand };
        if side == Side::Right && !self.forms.is_qualitative(self.module, picked_in) {
            return Term::FALSE;
        }
        // The `if`s around it wait for a value on their own side, and not for whether it is 0.
        let waiting = self.joins.suspend();
        let value = self.operand(operand, env, heap, side);
        self.joins.resume(waiting);
        self.formula.is_positive(value)
    }

    /// The value of a random choice if the adversary makes it, where that shortcut is taken.
    fn worst_outcome(&mut self, expr: &Expr, step: &Step, env: &Env, heap: Heap) -> Option<Weight> {
        match step {
            _ if !self.shortcuts.takes(Shortcut::DropProbabilities) => None,
            Step::Choice { probability, left, right, join } => {
                let (chance, coin) = (self.scalar(probability, env), self.formula.chosen_variable("coin", Sort::Bool));
                let (valid, worst) = (
                    self.formula.is_probability(chance),
                    self.branch(coin, [left, right], join, env, heap, Side::Right),
                );
                Some(self.formula.guarded(valid, worst))
            }
            Step::Uniform { target, range, then } => {
                let ((start, end), pick) = (self.half_open(range, env), self.pick_integer(expr, *target));
                let (is_inhabited, in_range) = (self.formula.less(start, end), self.formula.between(start, pick, end));
                let drawn = self.formula.choose(in_range, pick, start);
                let value = self.value(then, &env.with(*target, drawn), heap, Side::Right);
                Some(self.formula.guarded(is_inhabited, value))
            }
            _ => None,
        }
    }

    fn if_safe(&mut self, conditions: [Term; 2], then: &Expr, env: &Env, heap: Heap, side: Side) -> Weight {
        let safe = self.formula.and(conditions[0], conditions[1]);
        let value = if safe == Term::FALSE { Weight::ZERO } else { self.value(then, env, heap, side) };
        self.formula.guarded(safe, value)
    }
}
