//! Numbers and Booleans that do not depend on the heap. These are encoded exactly.

use super::stack::{Binding, Stack};
use super::{Encoder, Failure};
use cqsl_runtime::tree::{Arithmetic, Comparison, Expr, ExprKind, Range, Step};
use cqsl_solver::{Rational, Term};

const MOST_BITS: u64 = 1 << 17;
const MOST_DEGREE: u32 = 1 << 14;
const SUMMANDS_PER_STEP: u64 = 8;

impl Encoder<'_> {
    pub(super) fn scalar(&mut self, expr: &Expr, stack: &Stack) -> Term {
        let placeholder = if expr.ty == cqsl_runtime::tree::Type::Bool { Term::FALSE } else { Term::ZERO };
        self.nested(placeholder, |encoder| encoder.scalar_of(expr, stack).unwrap_or(placeholder))
    }

    fn scalar_of(&mut self, expr: &Expr, stack: &Stack) -> Option<Term> {
        Some(match &expr.kind {
            ExprKind::Number(value) => self.terms.number(value.clone().into()),
            ExprKind::Bool(value) => cqsl_solver::Terms::truth(*value),
            ExprKind::Variable(variable) => match self.look_up(*variable, stack) {
                Binding::Scalar(term) => term,
                Binding::Set(_) => return self.unsupported(),
            },
            ExprKind::Negate(operand) => {
                let operand = self.scalar(operand, stack);
                self.terms.scale(operand, Rational::MINUS_ONE)
            }
            ExprKind::Not(operand) => {
                let operand = self.scalar(operand, stack);
                self.terms.not(operand)
            }
            ExprKind::Arithmetic(operator, a, b) => {
                let (a, b) = (self.scalar(a, stack), self.scalar(b, stack));
                self.arithmetic(*operator, a, b)
            }
            ExprKind::Compare(comparison, a, b) => {
                let (a, b) = (self.scalar(a, stack), self.scalar(b, stack));
                self.comparison(*comparison, a, b)
            }
            ExprKind::And(a, b) => {
                let a = self.scalar(a, stack);
                let b = if a == Term::FALSE { a } else { self.scalar(b, stack) };
                self.terms.and(a, b)
            }
            ExprKind::Or(a, b) => {
                let a = self.scalar(a, stack);
                let b = if a == Term::TRUE { a } else { self.scalar(b, stack) };
                self.either(a, b)
            }
            ExprKind::If(condition, yes, no) => match self.scalar(condition, stack) {
                Term::TRUE => self.scalar(yes, stack),
                Term::FALSE => self.scalar(no, stack),
                condition => {
                    let (yes, no) = (self.scalar(yes, stack), self.scalar(no, stack));
                    self.terms.choose(condition, yes, no)
                }
            },
            ExprKind::Call(callee, arguments) => self.call(*callee, arguments, stack),
            ExprKind::Member(element, set) => {
                let (element, set) = (self.scalar(element, stack), self.set(set, stack));
                self.is_member(element, set)
            }
            ExprKind::Count(set, range) => {
                let (set, (start, end)) = (self.set(set, stack), self.half_open(range, stack));
                self.count(set, start, end)
            }
            ExprKind::Iverson(condition) => {
                let condition = self.scalar(condition, stack);
                self.terms.choose(condition, Term::ONE, Term::ZERO)
            }
            ExprKind::Step(Step::Substitute { bindings, then }) => {
                let stack = self.substituted(bindings, stack);
                self.scalar(then, &stack)
            }
            _ => return self.unsupported(),
        })
    }

    /// For a form that the checked tree rules out.
    pub(super) fn unsupported<T>(&mut self) -> Option<T> {
        self.fail(Failure::Unsupported);
        None
    }

    /// The start of a range, and the first integer after it.
    pub(super) fn half_open(&mut self, range: &Range, stack: &Stack) -> (Term, Term) {
        let (start, end) = (self.scalar(&range.start, stack), self.scalar(&range.end, stack));
        (start, self.terms.offset(end, i64::from(range.inclusive)))
    }

    /// `start <= value < end`
    pub(super) fn between(&mut self, start: Term, value: Term, end: Term) -> Term {
        let (above, below) = (self.terms.at_most(start, value), self.terms.less(value, end));
        self.terms.and(above, below)
    }

    pub(super) fn arithmetic(&mut self, operator: Arithmetic, a: Term, b: Term) -> Term {
        match operator {
            Arithmetic::Add | Arithmetic::Subtract if !self.affords(a, b) => Term::ZERO,
            Arithmetic::Add => self.terms.add(a, b),
            Arithmetic::Subtract => {
                let difference = self.terms.subtract(a, b);
                if a == Term::ONE {
                    self.inherit_fraction(difference, &[b]);
                }
                difference
            }
            Arithmetic::Multiply => self.product(a, b),
            Arithmetic::Divide => {
                let reciprocal = self.reciprocal(b);
                self.product(a, reciprocal)
            }
            Arithmetic::Quotient => self.quotient(a, b),
            Arithmetic::Remainder => self.remainder(a, b),
            Arithmetic::Min => self.terms.minimum(a, b),
            Arithmetic::Max => self.terms.maximum(a, b),
            Arithmetic::Power => self.power(a, b),
        }
    }

    fn check_bits(&mut self, bits: u64) {
        if bits > MOST_BITS {
            self.fail(Failure::Limit(format!("it has a number of more than {MOST_BITS} bits")));
        }
    }

    fn check_degree(&mut self, degree: u32) {
        if degree > MOST_DEGREE {
            self.fail(Failure::Limit(format!("it has a product of more than {MOST_DEGREE} factors")));
        }
    }

    /// Fails if so many factors `base` would be too much to multiply out.
    pub(super) fn check_power(&mut self, base: Term, times: u32) {
        let (parts, constant) = self.terms.summands(base);
        let bits = parts.iter().map(|part| part.1.bits()).fold(constant.bits(), u64::max);
        self.check_bits(bits.saturating_mul(times.into()));
        self.check_degree(self.terms.degree(base).saturating_mul(times));
    }

    /// Counts the work of adding or multiplying two terms, and tells whether they are small enough for it.
    fn affords(&mut self, a: Term, b: Term) -> bool {
        let [(a_bits, a_whole), (b_bits, b_whole)] = [a, b].map(|term| {
            let (parts, constant) = self.terms.summands(term);
            self.steps += parts.len() as u64 / SUMMANDS_PER_STEP;
            let numbers = parts.iter().map(|part| &part.1).chain([&constant]);
            numbers.fold((0, true), |(bits, whole), number| (number.bits().max(bits), whole && number.is_integer()))
        });
        self.check_bits(a_bits + b_bits);
        // To reduce a fraction takes time in the square of its length.
        if !(a_whole && b_whole) {
            self.steps += (a_bits / 64) * (b_bits / 64);
        }
        self.proceed()
    }

    /// `a * b`, within the limits on degree and on the size of numbers.
    pub(super) fn product(&mut self, a: Term, b: Term) -> Term {
        self.check_degree(self.terms.degree(a).saturating_add(self.terms.degree(b)));
        let product = if self.affords(a, b) { self.terms.multiply(a, b) } else { Term::ZERO };
        self.inherit_fraction(product, &[a, b]);
        product
    }

    fn comparison(&mut self, comparison: Comparison, a: Term, b: Term) -> Term {
        match comparison {
            Comparison::Equal => self.terms.equal(a, b),
            Comparison::NotEqual => {
                let equal = self.terms.equal(a, b);
                self.terms.not(equal)
            }
            Comparison::Less => self.terms.less(a, b),
            Comparison::LessOrEqual
                if a == Term::ZERO && self.is_fraction(b) || b == Term::ONE && self.is_fraction(a) =>
            {
                Term::TRUE
            }
            Comparison::LessOrEqual => self.terms.at_most(a, b),
            Comparison::Greater => self.terms.less(b, a),
            Comparison::GreaterOrEqual => self.terms.at_most(b, a),
        }
    }
}
