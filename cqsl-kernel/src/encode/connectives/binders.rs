//! `sup` and `inf`: fresh symbols where the adversary picks, and witnesses where the prover does.

use super::Alternative;
use crate::encode::formula::{Weight, conjuncts};
use crate::encode::theories::division;
use crate::encode::{Binding, Encoder, Env, Heap, Kernel, Meaning, Picked, Side};
use cqsl_checker::{Relation, Sort, Term};
use cqsl_runtime::tree::{Arithmetic, Expr, ExprKind, Type, VarId};

#[derive(Default)]
pub(super) struct Binders {
    infima: Vec<Infimum>,
}

/// A `-*` or `inf` on the left. A symbol stands for its value, and each witness bounds that from above. Unless it is
/// a Boolean, the symbol is an open pick: any number just below the value, so that each bound can be compared with it. A
/// bound says nothing where the value is 0, so it can hold in any state, even one whose value does not matter.
#[derive(Clone)]
pub struct Infimum {
    pub expr: Expr,
    pub env: Env,
    pub heap: Heap,
    pub(super) value: Weight,
}

/// The body of a binder, encoded on an unknown value.
pub struct Trial {
    pub variable: VarId,
    pub body: Expr,
    /// With the unknown value.
    pub env: Env,
    pub view: Heap,
    pub unknown: Term,
    /// How many symbols there were before it, and how many uses in the log.
    pub mark: usize,
    pub uses: usize,
    pub found: Alternative,
    /// The body is 0 on every value but this.
    pub only: Option<Term>,
}

/// A value for the variable of a `sup`.
#[derive(Clone, Copy)]
pub(super) struct Witness {
    pub value: Term,
    /// Whether it counts for at most 1.
    is_capped: bool,
}

impl Encoder<'_> {
    pub fn pick_integer(&mut self, node: &Expr, variable: VarId) -> Term {
        let value = self.formula.chosen_variable(&self.module.variable(variable).name, Sort::Int);
        self.log.picks.push((node.clone(), Picked::Value(Binding::Scalar(value))));
        value
    }

    /// Whether a term from the guide can stand for a choice of this sort.
    pub fn is_usable(&self, guess: Term, sort: Sort) -> bool {
        self.formula.sort(guess) == sort && !self.joins.has_placeholder_in(&self.formula, guess)
    }

    /// The values to try for a `sup`. On the left there is just one.
    pub(super) fn witnesses(&mut self, sup: &Expr, env: &Env, view: Heap, side: Side) -> Vec<Witness> {
        let ExprKind::Sup(variable, body) = &sup.kind else { return Vec::new() };
        let only = |value: Term| vec![Witness { value, is_capped: false }];
        if !body.free.contains(variable) {
            return only(Term::ZERO);
        }
        if let Some(value) = self.pinned(body, &mut vec![*variable], true, env, view) {
            return only(value);
        }
        let (trial, guide) = (self.trial(*variable, body, env, view), self.guide);
        if let Some(value) = trial.only {
            return only(value);
        }
        if side == Side::Left {
            self.note_pick(sup, side);
            return only(self.pick_integer(sup, *variable));
        }
        let mut guesses = guide.witnesses(&mut Kernel(self), &trial);
        guesses.retain(|&guess| self.is_usable(guess, Sort::Int));
        self.log.guessed.get_or_insert(sup.span);
        guesses.into_iter().map(|value| Witness { value, is_capped: self.admit(value) }).collect()
    }

    /// What a `sup` gets of its body's weight at a witness.
    pub(super) fn credited(&mut self, witness: Witness, weight: Weight) -> Weight {
        let is_capped = witness.is_capped && !self.formula.is_fraction(weight.amount);
        if is_capped { self.formula.lesser(weight, Weight::ONE) } else { weight }
    }

    /// The value of the cell that must hold `unknown[0]`, if the form of `expr` shows one. The other unknowns are bound
    /// inside. If `alone`, nothing around `expr` names the variable, so a branch that does not name it takes any value.
    fn pinned(&mut self, expr: &Expr, unknown: &mut Vec<VarId>, alone: bool, env: &Env, view: Heap) -> Option<Term> {
        let (variable, is_known) =
            (unknown[0], |operand: &Expr| !operand.free.iter().any(|named| unknown.contains(named)));
        let names_it = |operand: &Expr| operand.free.contains(&variable);
        match &expr.kind {
            ExprKind::PointsTo(address, values) if is_known(address) => {
                let is_it = |value: &Expr| matches!(value.kind, ExprKind::Variable(held) if held == variable);
                let offset = values.iter().position(|value| value.as_ref().is_some_and(is_it))?;
                let first = self.scalar(address, env);
                let address = self.formula.offset(first, offset as i64);
                Some(self.heaps.read(&mut self.formula, view, address))
            }
            ExprKind::Separate(a, b) | ExprKind::Arithmetic(Arithmetic::Multiply | Arithmetic::Min, a, b) => {
                let first = self.pinned(a, unknown, alone && !names_it(b), env, view);
                first.or_else(|| self.pinned(b, unknown, alone && !names_it(a), env, view))
            }
            ExprKind::If(condition, ..) if !is_known(condition) => None,
            ExprKind::If(_, a, b) | ExprKind::Arithmetic(Arithmetic::Max | Arithmetic::Add, a, b) => {
                if alone && names_it(a) != names_it(b) {
                    return self.pinned(if names_it(a) { a } else { b }, unknown, alone, env, view);
                }
                let (a, b) = (self.pinned(a, unknown, alone, env, view)?, self.pinned(b, unknown, alone, env, view)?);
                let ExprKind::If(condition, ..) = &expr.kind else { return (a == b).then_some(a) };
                let condition = self.scalar(condition, env);
                Some(self.formula.choose(condition, a, b))
            }
            ExprKind::Sup(inner, body) => {
                unknown.push(*inner);
                self.pinned(body, unknown, alone, env, view)
            }
            _ => None,
        }
    }

    pub fn trial(&mut self, variable: VarId, body: &Expr, env: &Env, view: Heap) -> Trial {
        let (mark, uses) = (self.formula.symbol_count(), self.log.uses.len());
        let unknown = self.formula.chosen_variable("probe", Sort::Int);
        let env = env.with(variable, unknown);
        let found = self.probing(|encoder| encoder.left_alternative(body, &env, view));
        let only = conjuncts(&self.formula, found.weight.guard, 256).into_iter().find_map(|conjunct| {
            let solved = division::solve(&mut self.formula, conjunct, unknown, mark)?;
            (solved.0 == Relation::Equal).then_some(solved.1)
        });
        Trial { variable, body: body.clone(), env, view, unknown, mark, uses, found, only }
    }

    pub(super) fn infimum_on_the_left(&mut self, expr: &Expr, env: &Env, heap: Heap) -> Weight {
        self.note_pick(expr, Side::Left);
        let sort = if self.forms.is_qualitative(self.module, expr) { Sort::Bool } else { Sort::Real };
        let symbol =
            self.formula.symbol_for(Meaning::Infimum(self.connectives.binders.infima.len()), "least", &[], sort);
        let symbol = self.formula.as_choice(symbol);
        let term = self.formula.apply(symbol, &[]);
        let value = match sort {
            Sort::Bool => Weight::of_guard(term),
            _ => Weight { guard: self.formula.less(Term::ZERO, term), amount: term },
        };
        self.connectives.binders.infima.push(Infimum { expr: expr.clone(), env: env.clone(), heap, value });
        value
    }

    pub fn infimum(&self, number: usize) -> Infimum {
        self.connectives.binders.infima[number].clone()
    }

    pub fn assert_infimum_at(&mut self, number: usize, witness: Term) {
        let Infimum { expr, env, heap, value } = self.infimum(number);
        let ExprKind::Inf(variable, body) = &expr.kind else { return };
        if self.module.variable(*variable).ty != Type::Int {
            return;
        }
        self.log.guessed.get_or_insert(expr.span);
        let bound = self.operand(body, &env.with(*variable, witness), heap, Side::Left);
        let ordered = self.formula.is_at_most(value.amount, bound);
        self.formula.assert_if(&[value.guard], ordered);
    }
}
