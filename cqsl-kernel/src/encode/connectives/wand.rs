//! `X -* Y`: the least `min(1, Y / X)` over the heaps to add on which `X` is above 0.

use super::Infimum;
use crate::encode::formula::Weight;
use crate::encode::{Encoder, Env, Heap, Picked, Shortcut, Side};
use cqsl_checker::{Node, Rational, Sort, Term};
use cqsl_runtime::tree::{Expr, ExprKind};

/// The heap that the adversary has added for an enclosing `-*`, and the value of its left side there.
pub(super) struct Loan {
    added: usize,
    env: Env,
    pub heap: Heap,
    pub weight: Weight,
    /// The amount of what follows, wherever that heap was handed back.
    pub carried: Vec<Term>,
}

impl Encoder<'_> {
    /// `added -* then` on the right.
    pub(super) fn worst_extension(&mut self, wand: &Expr, added: &Expr, then: &Expr, env: &Env, heap: Heap) -> Weight {
        self.note_pick(wand, Side::Right);
        let spare_cells = !self.forms.is_monotone(self.module, then);
        let (mut weight, extension) = self.some_heap_of(added, env, spare_cells);
        if !added.spatial {
            weight = self.operand(added, env, Heap::EMPTY, Side::Left);
        }
        let (apart, whole) = self.heaps.join(&mut self.formula, heap, extension, Side::Left);
        let fits = self.formula.is_positive(weight);
        let allowed = self.formula.and(fits, apart);
        if allowed == Term::FALSE {
            return Weight::ONE;
        }
        self.log.picks.push((wand.clone(), Picked::Heap(extension)));
        self.log.heaps.push(whole);
        let loan =
            Loan { added: added.id(), env: env.relevant_to(added), heap: extension, weight, carried: Vec::new() };
        self.connectives.loans.push(loan);
        let mut value = self.value(then, env, whole, Side::Right);
        let carried = self.connectives.loans.pop().map(|loan| loan.carried).unwrap_or_default();
        if self.formula.among_means {
            // The rules keep a mean at least 0 themselves.
            value = if weight.amount == Term::ONE { value } else { self.capped_difference(value, weight.amount) };
        } else if weight.amount != Term::ONE {
            let is_common = |first: &&Term| carried.iter().all(|other| other == *first);
            value =
                self.capped_quotient(value, weight.amount, *carried.first().filter(is_common).unwrap_or(&Term::ONE));
        } else if !self.formula.is_fraction(value.amount) && !self.forms.has_step(self.module, then) {
            // The rules keep a preexpectation at most 1 themselves.
            value = self.formula.lesser(value, Weight::ONE);
        }
        self.unless_vacuous(allowed, value)
    }

    /// `min(1, value / divisor)`, where the divisor is above 0. The shortcut only tests whether it reaches a likely value.
    fn capped_quotient(&mut self, value: Weight, divisor: Term, likely: Term) -> Weight {
        let is_enough = self.formula.at_most(divisor, value.amount);
        if value == Weight::ZERO || is_enough == Term::TRUE {
            return Weight::new(value.guard, Term::ONE);
        }
        if self.shortcuts.takes(Shortcut::DropQuotients) {
            let (needed, value) = match self.cofactor(value.amount, likely) {
                Some(amount) => (divisor, Weight { amount, ..value }),
                None => (self.formula.product(likely, divisor), value),
            };
            let conditions = vec![self.formula.is_at_most(needed, value), self.formula.is_probability(likely)];
            return Weight::new(self.formula.all(conditions), likely);
        }
        if let Some(constant) = self.formula.constant(divisor).map(|constant| constant.reciprocal()) {
            let quotient = self.formula.scale(value.amount, constant);
            return Weight::new(value.guard, self.formula.choose(is_enough, Term::ONE, quotient));
        }
        self.connectives.quotients += 1;
        let (quotient, positive) =
            (self.formula.chosen_variable("quotient", Sort::Real), self.formula.less(Term::ZERO, divisor));
        let product = self.formula.product(quotient, divisor);
        self.formula.assert_equal_if(&[positive], product, value.amount);
        Weight::new(value.guard, self.formula.choose(is_enough, Term::ONE, quotient))
    }

    /// `product / factor`, if the factor has variables of its own, and plainly divides it.
    fn cofactor(&mut self, product: Term, factor: Term) -> Option<Term> {
        let mut ones = self.formula.reachable(&[factor]);
        ones.retain(|&term| {
            matches!(self.formula.node(term), Node::Apply(..)) && self.formula.sort(term) == Sort::Real
        });
        let ones: Vec<_> = ones.into_iter().map(|variable| (variable, Term::ONE)).collect();
        let [rest] = (!ones.is_empty()).then(|| self.formula.substitute([product], &ones))?;
        (self.formula.product(rest, factor) == product).then_some(rest)
    }

    /// `rest ** lent`, if the shortcut hands back just what was borrowed, as nothing has changed it.
    pub(super) fn handed_back(&mut self, expr: &Expr, env: &Env, heap: Heap) -> Option<Weight> {
        let (ExprKind::Separate(rest, lent), Some(loan)) = (&expr.kind, self.connectives.loans.last()) else {
            return None;
        };
        let (mut pieces, weight) = (self.heaps.pieces(heap).to_vec(), loan.weight);
        if loan.added != lent.id() || loan.env != env.relevant_to(lent) {
            return None;
        }
        for piece in self.heaps.pieces(loan.heap).iter() {
            pieces.remove(pieces.iter().position(|other| other == piece)?);
        }
        if !self.forms.has_wand(self.module, rest) || !self.shortcuts.takes(Shortcut::DropIdleTransfers) {
            return None;
        }
        let own = self.heaps.heap_of(&mut self.formula, pieces);
        let value = self.value(rest, env, own, Side::Right);
        self.note_carried(value);
        Some(self.formula.estimated_product(weight, value, Side::Right))
    }

    /// Notes the value of what follows the step that the innermost loan is for.
    pub(super) fn note_carried(&mut self, value: Weight) {
        if let Some(loan) = self.connectives.loans.last_mut().filter(|_| value != Weight::ZERO) {
            loan.carried.push(value.amount);
        }
    }

    pub fn assert_wand_bound(&mut self, number: usize) {
        let Infimum { expr, value, .. } = self.infimum(number);
        if let ExprKind::Wand(..) = expr.kind {
            self.formula.assert_order_if(&[value.guard], value.amount, Term::ONE);
        }
    }

    pub fn assert_wand_at(&mut self, number: usize, extension: Heap) {
        let Infimum { expr, env, heap, value } = self.infimum(number);
        let ExprKind::Wand(added, then) = &expr.kind else { return };
        self.log.guessed.get_or_insert(expr.span);
        let (open, mark) = (self.connectives.open.count, self.formula.symbol_count());
        let (weight, parts) = (self.value(added, &env, extension, Side::Right), self.heaps.owned(extension));
        let may_vanish = self.connectives.open.count > open && self.formula.names_choice_since(weight.amount, mark);
        let (formula, heaps) = (&mut self.formula, &mut self.heaps);
        let (apart, whole) = heaps.join(formula, heap, extension, Side::Right);
        let mut conditions = vec![formula.is_positive(weight), heaps.above_zero(formula, &parts), apart];
        conditions.push(heaps.are_apart(formula, &parts, Side::Right));
        let allowed = formula.all(conditions);
        if allowed != Term::FALSE {
            // A Boolean symbol says only that the value is above 0, which it is however much `added` weighs.
            let scaled =
                if value.amount == Term::ONE { Term::ONE } else { formula.product(value.amount, weight.amount) };
            let bound = self.operand(then, &env, whole, Side::Left);
            let ordered = self.formula.is_at_most(scaled, bound);
            let mut premises = vec![allowed, value.guard];
            if may_vanish {
                // `added` may be 0 although every pick is above 0, so its estimate needs a positive term to fall below.
                let floor = self.formula.number(Rational::from(i64::MAX).reciprocal());
                let (weighs, leaves_room) =
                    (self.formula.at_most(floor, weight.amount), self.formula.is_positive(bound));
                premises.push(self.formula.or(weighs, leaves_room));
            }
            self.formula.assert_if(&premises, ordered);
        }
    }
}
