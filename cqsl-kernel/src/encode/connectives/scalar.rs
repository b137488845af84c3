//! Numbers, Booleans, sets and arrays that do not depend on the heap. These are encoded exactly.

use crate::encode::theories::division;
use crate::encode::theories::sets::{Set, SetId};
use crate::encode::{Binding, Content, ContentId, Encoder, Env};
use cqsl_checker::{Rational, Term, Terms};
use cqsl_runtime::tree::{Arithmetic, Comparison, Expr, ExprKind, Range, Step, Type};

impl Encoder<'_> {
    pub fn scalar(&mut self, expr: &Expr, env: &Env) -> Term {
        let placeholder = if expr.ty == Type::Bool { Term::FALSE } else { Term::ZERO };
        self.nested(placeholder, |encoder| encoder.scalar_of(expr, env).unwrap_or(placeholder))
    }

    fn scalar_of(&mut self, expr: &Expr, env: &Env) -> Option<Term> {
        Some(match &expr.kind {
            ExprKind::Number(value) => self.formula.number(value.clone().into()),
            ExprKind::Bool(value) => Terms::truth(*value),
            ExprKind::Variable(variable) => match self.look_up(*variable, env) {
                Binding::Scalar(term) => term,
                _ => return self.unsupported(),
            },
            ExprKind::Negate(operand) | ExprKind::Not(operand) | ExprKind::Iverson(operand) => {
                let operand = self.scalar(operand, env);
                match expr.kind {
                    ExprKind::Negate(_) => self.formula.scale(operand, Rational::MINUS_ONE),
                    ExprKind::Not(_) => self.formula.not(operand),
                    _ => self.formula.indicator(operand),
                }
            }
            ExprKind::Arithmetic(operator, a, b) => {
                let (a, b) = (self.scalar(a, env), self.scalar(b, env));
                match (operator, expr.ty) {
                    (Arithmetic::Power, Type::Int) => self.powers.whole_value(&mut self.formula, a, b),
                    _ => self.arithmetic(*operator, a, b),
                }
            }
            ExprKind::Compare(comparison, a, b) => {
                let (a, b) = (self.scalar(a, env), self.scalar(b, env));
                self.comparison(*comparison, a, b)
            }
            ExprKind::And(a, b) => {
                let a = self.scalar(a, env);
                let b = if a == Term::FALSE { a } else { self.scalar(b, env) };
                self.formula.and(a, b)
            }
            ExprKind::Or(a, b) => {
                let a = self.scalar(a, env);
                let b = if a == Term::TRUE { a } else { self.scalar(b, env) };
                self.formula.either(a, b)
            }
            ExprKind::If(condition, yes, no) => match self.scalar(condition, env) {
                Term::TRUE => self.scalar(yes, env),
                Term::FALSE => self.scalar(no, env),
                condition => {
                    let (yes, no) = (self.scalar(yes, env), self.scalar(no, env));
                    self.formula.choose(condition, yes, no)
                }
            },
            ExprKind::Call(callee, arguments) => self.call(*callee, arguments, env),
            ExprKind::Member(element, set) => {
                let (element, set) = (self.scalar(element, env), self.set(set, env));
                self.sets.has(&mut self.formula, set, element)
            }
            ExprKind::Count(set, range) => {
                let (set, (start, end)) = (self.set(set, env), self.half_open(range, env));
                self.sets.count(&mut self.formula, &[set], start, end)
            }
            ExprKind::Index(array, index) => {
                let (array, index) = (self.array(array, env), self.scalar(index, env));
                self.heaps.content_at(&mut self.formula, array, index)
            }
            ExprKind::All(index, range, body) => self.all(*index, range, body, env),
            ExprKind::Sum(index, range, body) => self.sum(*index, range, body, env),
            ExprKind::Step(Step::Substitute { bindings, then }) => {
                let env = self.substituted(bindings, env);
                self.scalar(then, &env)
            }
            ExprKind::Step(Step::Cost(_)) => Term::ONE,
            _ => return self.unsupported(),
        })
    }

    pub fn set(&mut self, expr: &Expr, env: &Env) -> SetId {
        let set = match &expr.kind {
            ExprKind::Variable(variable) => match self.look_up(*variable, env) {
                Binding::Set(set) => return set,
                _ => self.unsupported(),
            },
            ExprKind::Range(range) => Some(self.half_open(range, env)).map(|(start, end)| Set::Range(start, end)),
            ExprKind::Arithmetic(Arithmetic::Add, a, b) => Some(Set::Union(self.set(a, env), self.set(b, env))),
            ExprKind::Arithmetic(Arithmetic::Subtract, a, b) => {
                Some(Set::Difference(self.set(a, env), self.set(b, env)))
            }
            ExprKind::Set(members) => Some(Set::List(members.iter().map(|member| self.scalar(member, env)).collect())),
            ExprKind::If(condition, yes, no) => {
                Some(Set::If(self.scalar(condition, env), self.set(yes, env), self.set(no, env)))
            }
            _ => self.unsupported(),
        };
        self.sets.id(set.unwrap_or(Set::Range(Term::ZERO, Term::ZERO)))
    }

    /// An array is what the content of a heap is.
    pub fn array(&mut self, expr: &Expr, env: &Env) -> ContentId {
        let array = match &expr.kind {
            ExprKind::Variable(variable) => match self.look_up(*variable, env) {
                Binding::Array(array) => return array,
                _ => self.unsupported(),
            },
            ExprKind::Zeros => None,
            ExprKind::Store(array, index, value) => Some(Content::Written {
                before: self.array(array, env),
                address: self.scalar(index, env),
                value: self.scalar(value, env),
            }),
            ExprKind::If(condition, yes, no) => {
                Some(Content::If(self.scalar(condition, env), self.array(yes, env), self.array(no, env)))
            }
            _ => self.unsupported(),
        };
        self.heaps.content(array.unwrap_or(Content::Constant(Term::ZERO)))
    }

    /// The start of a range, and the first integer after it.
    pub fn half_open(&mut self, range: &Range, env: &Env) -> (Term, Term) {
        let (start, end) = (self.scalar(&range.start, env), self.scalar(&range.end, env));
        (start, self.formula.offset(end, i64::from(range.inclusive)))
    }

    pub(super) fn arithmetic(&mut self, operator: Arithmetic, a: Term, b: Term) -> Term {
        let formula = &mut self.formula;
        match operator {
            Arithmetic::Add | Arithmetic::Subtract if !formula.affords(a, b) => Term::ZERO,
            Arithmetic::Add => formula.add(a, b),
            Arithmetic::Subtract => {
                let difference = formula.subtract(a, b);
                if a == Term::ONE {
                    formula.inherit_fraction(difference, &[b]);
                }
                difference
            }
            Arithmetic::Multiply => formula.product(a, b),
            Arithmetic::Divide => division::ratio(formula, a, b),
            Arithmetic::Quotient => division::quotient(formula, a, b),
            Arithmetic::Remainder => division::remainder(formula, a, b),
            Arithmetic::Min => formula.minimum(a, b),
            Arithmetic::Max => formula.maximum(a, b),
            Arithmetic::Power => self.powers.value(formula, a, b),
        }
    }

    fn comparison(&mut self, comparison: Comparison, a: Term, b: Term) -> Term {
        let formula = &mut self.formula;
        match comparison {
            Comparison::Equal => formula.equal(a, b),
            Comparison::NotEqual => {
                let equal = formula.equal(a, b);
                formula.not(equal)
            }
            Comparison::Less => formula.less(a, b),
            Comparison::LessOrEqual if a == Term::ZERO => formula.is_not_negative(b),
            Comparison::LessOrEqual if b == Term::ONE && formula.is_fraction(a) => Term::TRUE,
            Comparison::LessOrEqual => formula.at_most(a, b),
            Comparison::Greater => formula.less(b, a),
            Comparison::GreaterOrEqual => formula.at_most(b, a),
        }
    }
}
