//! The value of an expectation on a given heap.

use crate::encode::formula::Weight;
use crate::encode::{Encoder, Env, Heap, Picked, Side};
use cqsl_checker::{Sort, Term};
use cqsl_runtime::tree::{Arithmetic, Expr, ExprKind};
use rustc_hash::FxHashMap;

/// Each remembered value keeps a copy of its variables.
const BINDINGS_PER_STEP: u64 = 16;

/// All that a value depends on.
#[derive(PartialEq, Eq, Hash)]
pub(super) struct Key {
    expr: usize,
    env: Env,
    heap: Heap,
    pub side: Side,
    among_means: bool,
    /// Among the branches that are waiting to be joined.
    pub path: u32,
}

#[derive(Default)]
pub(super) struct Values {
    /// Those with no open pick.
    known: FxHashMap<Key, Weight>,
    unbounded: Option<Term>,
}

impl Encoder<'_> {
    pub fn value(&mut self, expr: &Expr, env: &Env, heap: Heap, side: Side) -> Weight {
        if self.formula.meter.failure().is_some() {
            return Weight::ZERO;
        }
        self.formula.meter.steps += env.bindings().len() as u64 / BINDINGS_PER_STEP;
        let env = env.relevant_to(expr);
        let heap = if self.forms.ignores_heap(self.module, expr) { Heap::EMPTY } else { heap };
        let (among_means, path) = (self.formula.among_means, self.joins.path_number());
        let key = Key { expr: expr.id(), env: env.clone(), heap, side, among_means, path };
        if let Some(known) =
            self.connectives.values.known.get(&key).copied().or_else(|| self.connectives.open.recall(&key))
        {
            return known;
        }
        let (open, mark) = (self.connectives.open.count, self.formula.symbol_count());
        let weight = self.nested(Weight::ZERO, |encoder| {
            encoder.arrive(expr, &env, heap, side).unwrap_or_else(|| encoder.compute(expr, &env, heap, side))
        });
        if self.connectives.open.count == open {
            self.connectives.values.known.insert(key, weight);
        } else {
            self.connectives.open.remember(key, weight, mark..self.formula.symbol_count());
        }
        weight
    }

    /// The value of an operand of a spatial expression. For the left it is never negative, as larger estimates of its
    /// neighbours would then make a product smaller.
    pub fn operand(&mut self, expr: &Expr, env: &Env, heap: Heap, side: Side) -> Weight {
        let weight = self.value(expr, env, heap, side);
        if side == Side::Right || expr.spatial || self.formula.among_means {
            return weight;
        }
        let is_well_formed = self.formula.is_not_negative(weight.amount);
        if is_well_formed == Term::TRUE {
            return weight;
        }
        let any = self.unbounded();
        Weight::new(weight.guard, self.formula.choose(is_well_formed, weight.amount, any))
    }

    /// As much as the adversary likes: a safe value for anything on the left.
    pub fn unbounded(&mut self) -> Term {
        *self.connectives.values.unbounded.get_or_insert_with(|| self.formula.variable("unbounded", Sort::Real))
    }

    fn compute(&mut self, expr: &Expr, env: &Env, heap: Heap, side: Side) -> Weight {
        let part = if expr.spatial { Self::operand } else { Self::value };
        match &expr.kind {
            _ if self.is_condition(expr) => self.condition(expr, env, heap, side),
            ExprKind::Step(step) => self.step(expr, step, env, heap, side),
            ExprKind::Arithmetic(operator @ (Arithmetic::Add | Arithmetic::Multiply), a, b) => {
                let a = part(self, a, env, heap, side);
                if *operator == Arithmetic::Multiply && a == Weight::ZERO {
                    return a;
                }
                let b = part(self, b, env, heap, side);
                match operator {
                    Arithmetic::Add => self.formula.plus(a, b),
                    _ if expr.spatial => self.formula.estimated_product(a, b, side),
                    _ => self.formula.times(a, b),
                }
            }
            ExprKind::Arithmetic(Arithmetic::Max, a, b) if self.takes_first_option([a, b], side) => {
                part(self, a, env, heap, side)
            }
            ExprKind::Arithmetic(operator @ (Arithmetic::Min | Arithmetic::Max), a, b) => {
                let [a, b] = [a, b].map(|operand| part(self, operand, env, heap, side));
                let is_plain =
                    |weight: Weight| self.formula.constant(weight.amount).is_some_and(|amount| amount.is_positive());
                if !(expr.spatial || self.formula.among_means || is_plain(a) && is_plain(b)) {
                    let [a, b] = [a, b].map(|weight| self.formula.weight_term(weight));
                    let extreme = self.arithmetic(*operator, a, b);
                    return self.formula.weight_of(extreme);
                }
                if *operator == Arithmetic::Min { self.formula.lesser(a, b) } else { self.formula.greater(a, b) }
            }
            ExprKind::If(condition, yes, no) => {
                let condition = self.scalar(condition, env);
                self.conditional(condition, [yes, no], heap, &mut |encoder, taken, heap| {
                    part(encoder, taken, env, heap, side)
                })
            }
            ExprKind::Call(callee, arguments) => match self.module.predicate(*callee) {
                Some(predicate) if !predicate.recursive => {
                    let inner = self.callee_env(&predicate.parameters, arguments, env);
                    self.value(&predicate.body, &inner, heap, side)
                }
                Some(_) => self.best_fit(expr, env, heap, side),
                None => self.plain(expr, env),
            },
            _ if !expr.spatial => self.plain(expr, env),
            ExprKind::Sup(variable, body) => {
                self.witnesses(expr, env, heap, side).into_iter().fold(Weight::ZERO, |best, witness| {
                    let weight = self.operand(body, &env.with(*variable, witness.value), heap, side);
                    let weight = self.credited(witness, weight);
                    self.formula.greater(best, weight)
                })
            }
            ExprKind::Inf(..) | ExprKind::Wand(..) if side == Side::Left && self.formula.among_means => {
                Weight::new(Term::TRUE, self.unbounded())
            }
            ExprKind::Inf(..) | ExprKind::Wand(..) if side == Side::Left => self.infimum_on_the_left(expr, env, heap),
            ExprKind::Inf(variable, body) => {
                self.note_pick(expr, side);
                let worst = self.fresh_value(*variable, true);
                self.log.picks.push((expr.clone(), Picked::Value(worst)));
                self.value(body, &env.with_all([(*variable, worst)]), heap, side)
            }
            ExprKind::Wand(added, then) => self.worst_extension(expr, added, then, env, heap),
            ExprKind::Separate(..) => self.separate(expr, env, heap, side),
            _ => self.best_fit(expr, env, heap, side),
        }
    }

    fn plain(&mut self, expr: &Expr, env: &Env) -> Weight {
        let term = self.scalar(expr, env);
        self.formula.weight_of(term)
    }

    /// The `value` of the branch that is taken.
    pub fn conditional(
        &mut self,
        condition: Term,
        [yes, no]: [&Expr; 2],
        heap: Heap,
        value: &mut dyn FnMut(&mut Self, &Expr, Heap) -> Weight,
    ) -> Weight {
        match condition {
            Term::TRUE => value(self, yes, heap),
            Term::FALSE => value(self, no, heap),
            _ => {
                let [yes, no] = [(condition, yes), (self.formula.not(condition), no)].map(|(taken, expr)| {
                    let heap = self.heaps.given(&mut self.formula, taken, heap);
                    value(self, expr, heap)
                });
                self.formula.select(condition, yes, no)
            }
        }
    }

    fn best_fit(&mut self, expr: &Expr, env: &Env, heap: Heap, side: Side) -> Weight {
        let found = self.alternatives(expr, env, heap, side).unwrap_or_default();
        found.iter().fold(Weight::ZERO, |best, alternative| {
            let weight = self.fit(alternative, heap, side);
            self.formula.greater(best, weight)
        })
    }
}
