//! How many integers of a range pass some tests and fail others.

use crate::encode::Encoder;
use crate::encode::theories::division;
use crate::encode::theories::sets::SetId;
use cqsl_checker::{Rational, Sort, Term};
use num_integer::Integer;

/// Remainders by several numbers are counted one by one, if they repeat within this many values.
const LONGEST_PERIOD: i64 = 360;

/// A question about an integer `x`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Test {
    Below(Term),
    Is(Term),
    /// `x + shift in set`
    Member {
        set: SetId,
        shift: Term,
    },
    /// The test, of `(x + shift) % modulus`.
    Remainder {
        shift: Term,
        modulus: Term,
        test: Box<Test>,
    },
}

/// A test, and whether it is to pass.
pub(super) type Literal = (Test, bool);

impl Encoder<'_> {
    /// Whether a test from the guide makes sense.
    pub(super) fn is_test(&self, test: &Test) -> bool {
        match *test {
            Test::Below(term) | Test::Is(term) | Test::Member { shift: term, .. } => self.is_usable(term, Sort::Int),
            Test::Remainder { shift, modulus, ref test } => {
                [shift, modulus].iter().all(|&term| self.is_usable(term, Sort::Int)) && self.is_test(test)
            }
        }
    }

    pub fn passes(&mut self, test: &Test, value: Term) -> Term {
        let formula = &mut self.formula;
        match *test {
            Test::Below(bound) => formula.less(value, bound),
            Test::Is(point) => formula.equal(value, point),
            Test::Member { set, shift } => {
                let element = formula.add(value, shift);
                self.sets.has(formula, set, element)
            }
            Test::Remainder { shift, modulus, ref test } => {
                let shifted = formula.add(value, shift);
                let remainder = division::remainder(formula, shifted, modulus);
                self.passes(test, remainder)
            }
        }
    }

    pub(super) fn satisfies(&mut self, (test, holds): &Literal, value: Term) -> Term {
        let passes = self.passes(test, value);
        if *holds { passes } else { self.formula.not(passes) }
    }

    fn satisfies_all(&mut self, literals: &[Literal], value: Term) -> Term {
        let conditions = literals.iter().map(|literal| self.satisfies(literal, value)).collect();
        self.formula.all(conditions)
    }

    /// How many of `start..end` satisfy the literals, if there is an exact term for that.
    pub(super) fn count(&mut self, literals: &[Literal], start: Term, end: Term) -> Option<Term> {
        let rank = |literal: &Literal| match literal {
            (Test::Is(_), holds) => u8::from(!holds),
            (Test::Below(_), _) => 2,
            _ => 3,
        };
        let Some(first) = (0..literals.len()).min_by_key(|&position| rank(&literals[position])) else {
            let length = self.formula.subtract(end, start);
            return Some(self.formula.maximum(length, Term::ZERO));
        };
        let mut others = literals.to_vec();
        match others.remove(first) {
            (Test::Is(point), true) => {
                let (inside, satisfies) = (self.formula.between(start, point, end), self.satisfies_all(&others, point));
                let counts = self.formula.and(inside, satisfies);
                Some(self.formula.indicator(counts))
            }
            (Test::Below(bound), true) => {
                let end = self.formula.minimum(end, bound);
                self.count(&others, start, end)
            }
            (Test::Below(bound), false) => {
                let start = self.formula.maximum(start, bound);
                self.count(&others, start, end)
            }
            (Test::Remainder { .. }, _) => self.count_remainders(literals, start, end),
            (Test::Member { set, shift }, true) if others.is_empty() => {
                let [start, end] = [start, end].map(|bound| self.formula.add(bound, shift));
                Some(self.sets.count(&mut self.formula, &[set], start, end))
            }
            (test, false) if others.is_empty() || matches!(test, Test::Is(_)) => {
                let all = self.count(&others, start, end)?;
                others.push((test, true));
                let passing = self.count(&others, start, end)?;
                Some(self.formula.subtract(all, passing))
            }
            _ => None,
        }
    }

    /// The same for literals that all test a remainder: the whole periods, and the start of another.
    fn count_remainders(&mut self, literals: &[Literal], start: Term, end: Term) -> Option<Term> {
        let (mut views, mut inner) = (Vec::new(), Vec::new());
        for (test, holds) in literals {
            let Test::Remainder { shift, modulus, test } = test else { return None };
            views.push((*shift, *modulus));
            inner.push(((**test).clone(), *holds));
        }
        let (mut shift, mut period) = views[0];
        let mut each = None;
        if views.iter().any(|&view| view != (shift, period)) {
            let modulus = |view: &(Term, Term)| {
                self.formula.constant(view.1)?.to_i64().filter(|value| (1..=LONGEST_PERIOD).contains(value))
            };
            let length = views.iter().try_fold(1, |length, view| {
                Some(modulus(view)?.lcm(&length)).filter(|&length| length <= LONGEST_PERIOD)
            })?;
            (shift, period, each) = (Term::ZERO, self.formula.integer(length), Some(length));
        }
        let within_period = |encoder: &mut Self, end: Term| {
            let Some(length) = each else { return encoder.count(&inner, Term::ZERO, end) };
            let counted = (0..length).map(|value| {
                let value = encoder.formula.integer(value);
                let (reached, satisfies) = (encoder.formula.less(value, end), encoder.satisfies_all(literals, value));
                let counts = encoder.formula.and(reached, satisfies);
                (encoder.formula.indicator(counts), Rational::ONE)
            });
            let counted = counted.collect();
            Some(encoder.formula.sum(counted, Rational::ZERO))
        };
        let (per_period, end) = (within_period(self, period)?, self.formula.maximum(start, end));
        let [before, after] = [start, end].map(|bound| {
            let bound = self.formula.add(bound, shift);
            let periods = division::quotient(&mut self.formula, bound, period);
            let (whole, rest) =
                (self.formula.product(periods, per_period), division::remainder(&mut self.formula, bound, period));
            let rest = within_period(self, rest)?;
            Some(self.formula.add(whole, rest))
        });
        let (counted, is_period) = (self.formula.subtract(after?, before?), self.formula.less(Term::ZERO, period));
        let otherwise =
            if is_period == Term::TRUE { counted } else { self.formula.chosen_variable("members", Sort::Int) };
        Some(self.formula.choose(is_period, counted, otherwise))
    }

    /// A symbol for how many satisfy the literals, of the `members` that satisfy all but the last.
    pub(super) fn uncounted(&mut self, literals: &[Literal], members: Term, start: Term, end: Term) -> Term {
        let passing = self.formula.chosen_variable("members", Sort::Int);
        let (failing, is_a_count) = (self.formula.subtract(members, passing), self.formula.less(start, end));
        for (part, holds) in [(passing, true), (failing, false)] {
            self.formula.assert_order_if(&[is_a_count], Term::ZERO, part);
            let alone = literals.last().and_then(|last| self.count(&[(last.0.clone(), holds)], start, end));
            alone.inspect(|&most| self.formula.assert_order_if(&[is_a_count], part, most));
        }
        passing
    }
}
