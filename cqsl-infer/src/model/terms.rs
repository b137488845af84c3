//! Builds expressions as a person would write them.

use cqsl_kernel::rules::build;
use cqsl_prover::simplify::fold::{self, rebuild};
use cqsl_runtime::tree::{Arithmetic, Comparison, Expr, ExprKind, Module, SpanId, Type, VarId, Walk};
use num_rational::BigRational;
use num_traits::{One, Signed, ToPrimitive, Zero};
use std::mem::discriminant;

pub use fold::{arithmetic, is, node, truth, whole};

pub fn variable(module: &Module, id: VarId) -> Expr {
    build::variable(module, id, SpanId::default())
}

/// A Boolean counts as 0 or 1.
pub fn numeric(expr: &Expr) -> Expr {
    if expr.ty == Type::Bool { iverson(expr) } else { expr.clone() }
}

pub fn rational(value: BigRational) -> Expr {
    node(ExprKind::Number(value))
}

pub fn boolean(value: bool) -> Expr {
    node(ExprKind::Bool(value))
}

pub fn constant(expr: &Expr) -> Option<f64> {
    if let ExprKind::Number(value) = &expr.kind { value.to_f64() } else { None }
}

pub fn add(a: &Expr, b: &Expr) -> Expr {
    tidy(&arithmetic(a, Arithmetic::Add, b))
}

pub fn subtract(a: &Expr, b: &Expr) -> Expr {
    tidy(&arithmetic(a, Arithmetic::Subtract, b))
}

pub fn offset(a: &Expr, amount: f64) -> Expr {
    add(a, &whole(amount as i64))
}

pub fn multiply(a: &Expr, b: &Expr) -> Expr {
    arithmetic(a, Arithmetic::Multiply, b)
}

pub fn divide(a: &Expr, b: &Expr) -> Expr {
    if is(b, 1) || is(a, 0) { a.clone() } else { arithmetic(a, Arithmetic::Divide, b) }
}

pub fn compare(a: &Expr, comparison: Comparison, b: &Expr) -> Expr {
    node(ExprKind::Compare(comparison, a.clone(), b.clone()))
}

pub fn equal(a: &Expr, b: &Expr) -> Expr {
    compare(a, Comparison::Equal, b)
}

pub fn not(condition: &Expr) -> Expr {
    match &condition.kind {
        ExprKind::Not(inner) => inner.clone(),
        _ => node(ExprKind::Not(condition.clone())),
    }
}

pub fn and(a: &Expr, b: &Expr) -> Expr {
    node(ExprKind::And(a.clone(), b.clone()))
}

pub fn or(a: &Expr, b: &Expr) -> Expr {
    node(ExprKind::Or(a.clone(), b.clone()))
}

pub fn all<'e>(conditions: impl IntoIterator<Item = &'e Expr>) -> Expr {
    conditions.into_iter().fold(boolean(true), |all, next| and(&all, next))
}

pub fn any<'e>(conditions: impl IntoIterator<Item = &'e Expr>) -> Expr {
    conditions.into_iter().fold(boolean(false), |any, next| or(&any, next))
}

pub fn iverson(condition: &Expr) -> Expr {
    truth(condition).map_or_else(|| build::iverson(condition), |holds| whole(holds.into()))
}

pub fn choose(condition: &Expr, yes: &Expr, no: &Expr) -> Expr {
    if same(yes, no) { yes.clone() } else { node(ExprKind::If(condition.clone(), yes.clone(), no.clone())) }
}

/// Puts in what `new` gives for a part, outermost first, and simplifies what is around it.
pub fn replace(expr: &Expr, new: &mut dyn FnMut(&Expr) -> Option<Expr>) -> Expr {
    if let Some(replaced) = new(expr) {
        return replaced;
    }
    let (mut parts, mut is_changed) = (Vec::new(), false);
    expr.kind.for_each_operand(&mut |operand, _| {
        parts.push(replace(operand, new));
        is_changed |= parts.last().is_some_and(|part| part.id() != operand.id());
    });
    let mut parts = parts.into_iter();
    if is_changed { tidy(&rebuild(expr, &mut |operand| parts.next().unwrap_or(operand.clone()))) } else { expr.clone() }
}

pub fn substitute(expr: &Expr, bindings: &[(VarId, Expr)]) -> Expr {
    replace(expr, &mut |part| match part.kind {
        _ if !bindings.iter().any(|binding| part.free.contains(&binding.0)) => Some(part.clone()),
        ExprKind::Variable(id) => bindings.iter().find(|binding| binding.0 == id).map(|binding| binding.1.clone()),
        _ => None,
    })
}

pub fn operands(expr: &Expr) -> Vec<&Expr> {
    let mut operands = Vec::new();
    expr.kind.for_each_operand(&mut |operand, _| operands.push(operand));
    operands
}

/// Whether the two are written alike.
pub fn same(a: &Expr, b: &Expr) -> bool {
    use ExprKind::*;
    let is_alike = match (&a.kind, &b.kind) {
        _ if a.id() == b.id() => return true,
        (Number(a), Number(b)) => a == b,
        (Bool(a), Bool(b)) => a == b,
        (Arithmetic(a, ..), Arithmetic(b, ..)) => a == b,
        (Compare(a, ..), Compare(b, ..)) => a == b,
        (Call(a, _), Call(b, _)) => a == b,
        (Range(a), Range(b)) => a.inclusive == b.inclusive,
        (a, b) => discriminant(a) == discriminant(b),
    };
    is_alike && a.free == b.free && {
        let (ours, theirs) = (operands(a), operands(b));
        ours.len() == theirs.len() && ours.iter().zip(theirs).all(|(a, b)| same(a, b))
    }
}

/// Adds those that are not there yet.
pub fn gather(list: &mut Vec<Expr>, more: impl IntoIterator<Item = Expr>) {
    for expr in more {
        if !list.iter().any(|known| same(known, &expr)) {
            list.push(expr);
        }
    }
}

pub fn size(expr: &Expr) -> usize {
    Walk::new([expr]).count()
}

pub fn conjuncts(condition: &Expr) -> Vec<Expr> {
    match &condition.kind {
        ExprKind::And(a, b) => [conjuncts(a), conjuncts(b)].concat(),
        ExprKind::Bool(true) => Vec::new(),
        _ => vec![condition.clone()],
    }
}

/// The comparisons and Boolean variables in it, in source order. `x in a..b` gives two.
pub fn atoms(expr: &Expr) -> Vec<Expr> {
    let mut found = Vec::new();
    match &expr.kind {
        ExprKind::Compare(_, a, _) if a.ty != Type::Bool => found.push(expr.clone()),
        ExprKind::Variable(_) if expr.ty == Type::Bool => found.push(expr.clone()),
        ExprKind::Member(element, set) => match &set.kind {
            ExprKind::Range(range) => found = conjuncts(&build::contains(range, element)),
            _ => found.push(expr.clone()),
        },
        ExprKind::All(..) | ExprKind::Sum(..) => {}
        _ => operands(expr).into_iter().for_each(|operand| gather(&mut found, atoms(operand))),
    }
    found
}

/// A sum as multiples of its other terms, and a constant.
#[derive(Default)]
pub struct Sum {
    pub terms: Vec<(Expr, BigRational)>,
    pub constant: BigRational,
}

impl Sum {
    pub fn of(expr: &Expr) -> Sum {
        let mut sum = Sum::default();
        sum.add(expr, BigRational::one());
        sum
    }

    pub fn add(&mut self, expr: &Expr, factor: BigRational) {
        let is_sum =
            |part: &Expr| matches!(part.kind, ExprKind::Arithmetic(Arithmetic::Add | Arithmetic::Subtract, ..));
        match &expr.kind {
            ExprKind::Number(value) => return self.constant += value * factor,
            ExprKind::Negate(a) => return self.add(a, -factor),
            ExprKind::Arithmetic(operator @ (Arithmetic::Add | Arithmetic::Subtract), a, b) => {
                self.add(a, factor.clone());
                return self.add(b, if *operator == Arithmetic::Add { factor } else { -factor });
            }
            ExprKind::Arithmetic(Arithmetic::Multiply, a, b) if !is_sum(b) => {
                if let ExprKind::Number(value) = &a.kind {
                    return self.add(b, factor * value);
                }
            }
            _ => {}
        }
        match self.terms.iter().position(|term| same(&term.0, expr)) {
            Some(known) => self.terms[known].1 += factor,
            None => self.terms.push((expr.clone(), factor)),
        }
        self.terms.retain(|term| !term.1.is_zero());
    }

    /// The parts with a plus sign, and those with a minus sign. Each has its constant last.
    fn signed(&self) -> [Vec<Expr>; 2] {
        [true, false].map(|plus| {
            let (one, is_wanted) = (whole(1), |factor: &BigRational| !factor.is_zero() && factor.is_positive() == plus);
            let parts = self.terms.iter().map(|(term, factor)| (term, factor)).chain([(&one, &self.constant)]);
            parts
                .filter(|part| is_wanted(part.1))
                .map(|(term, factor)| multiply(&rational(factor.abs()), term))
                .collect()
        })
    }

    pub fn to_expr(&self) -> Expr {
        let [mut plus, minus] = self.signed();
        let last = plus.pop_if(|last| self.terms.iter().any(|term| term.1.is_positive()) && constant(last).is_some());
        let signed = plus.iter().map(|part| (Arithmetic::Add, part));
        let signed = signed.chain(minus.iter().map(|part| (Arithmetic::Subtract, part)));
        signed.chain(last.iter().map(|part| (Arithmetic::Add, part))).fold(whole(0), |sum, (sign, part)| {
            if is(&sum, 0) && sign == Arithmetic::Subtract && constant(part).is_none() {
                return Expr::new(ExprKind::Negate(part.clone()), part.ty, part.span);
            }
            arithmetic(&sum, sign, part)
        })
    }

    /// `self comparison 0`, with no minus sign on either side.
    pub fn against_zero(&self, comparison: Comparison) -> Expr {
        let total = |parts: Vec<Expr>| parts.iter().fold(whole(0), |sum, part| arithmetic(&sum, Arithmetic::Add, part));
        let [plus, minus] = self.signed().map(total);
        let turned = match comparison {
            Comparison::GreaterOrEqual => Comparison::LessOrEqual,
            Comparison::Greater => Comparison::Less,
            other => other,
        };
        let is_plain = constant(&minus).is_some() || turned == comparison && constant(&plus).is_none();
        if is_plain { compare(&plus, comparison, &minus) } else { compare(&minus, turned, &plus) }
    }
}

/// A sum with its like terms gathered. Anything else stays.
fn tidy(expr: &Expr) -> Expr {
    match &expr.kind {
        ExprKind::Arithmetic(Arithmetic::Add | Arithmetic::Subtract, ..) if !expr.spatial && expr.ty != Type::Set => {
            Sum::of(expr).to_expr()
        }
        ExprKind::Arithmetic(Arithmetic::Divide, a, b) => divide(a, b),
        _ => expr.clone(),
    }
}

/// The negation, without a `!` where a comparison can be turned.
pub fn opposite(condition: &Expr) -> Expr {
    use Comparison::*;
    match &condition.kind {
        ExprKind::And(a, b) => or(&opposite(a), &opposite(b)),
        ExprKind::Or(a, b) => and(&opposite(a), &opposite(b)),
        ExprKind::Compare(comparison, a, b) => {
            let pairs = [(Equal, NotEqual), (Less, GreaterOrEqual), (LessOrEqual, Greater)];
            let turned = pairs.into_iter().flat_map(|(a, b)| [(a, b), (b, a)]).find(|pair| pair.0 == *comparison);
            compare(a, turned.map_or(*comparison, |pair| pair.1), b)
        }
        _ => not(condition),
    }
}

/// `sum == 0`, solved for its last term if that stands once.
pub fn equation(sum: &Sum) -> Expr {
    match sum.terms.last() {
        Some((last, factor)) if factor.is_one() => equal(last, &subtract(last, &sum.to_expr())),
        _ => sum.against_zero(Comparison::Equal),
    }
}

pub fn power(base: &Expr, exponent: &Expr) -> Expr {
    if is(exponent, 1) {
        base.clone()
    } else if is(exponent, 0) {
        whole(1)
    } else {
        arithmetic(base, Arithmetic::Power, exponent)
    }
}

/// The operands of the outermost products.
pub fn factors(expr: &Expr) -> Vec<Expr> {
    match &expr.kind {
        ExprKind::Arithmetic(Arithmetic::Multiply, a, b) => [factors(a), factors(b)].concat(),
        _ => vec![expr.clone()],
    }
}

pub fn product<'e>(factors: impl IntoIterator<Item = &'e Expr>) -> Expr {
    factors.into_iter().fold(whole(1), |product, next| multiply(&product, next))
}

/// The sum of these multiples.
pub fn combination<'e>(terms: impl IntoIterator<Item = (&'e Expr, BigRational)>) -> Expr {
    let mut sum = Sum::default();
    terms.into_iter().for_each(|(term, factor)| sum.add(term, factor));
    sum.to_expr()
}

pub fn disjuncts(condition: &Expr) -> Vec<Expr> {
    match &condition.kind {
        ExprKind::Or(a, b) => [disjuncts(a), disjuncts(b)].concat(),
        _ => vec![condition.clone()],
    }
}

/// Just past the last member.
pub fn end_of(range: &cqsl_runtime::tree::Range) -> Expr {
    if range.inclusive { offset(&range.end, 1.0) } else { range.end.clone() }
}

/// With products of sums multiplied out, so that equal terms cancel.
pub fn expanded(expr: &Expr) -> Expr {
    fn terms(expr: &Expr) -> Vec<(Expr, BigRational)> {
        let sum = Sum::of(expr);
        let each = sum.terms.into_iter().flat_map(|(term, factor)| {
            let parts = match &term.kind {
                ExprKind::Arithmetic(Arithmetic::Multiply, a, b) if a.ty == Type::Int => {
                    terms(a).into_iter().map(|(a, by)| (multiply(&a, b), by)).collect()
                }
                ExprKind::Arithmetic(Arithmetic::Divide, a, b) if a.ty == Type::Int => {
                    terms(a).into_iter().map(|(a, by)| (divide(&a, b), by)).collect()
                }
                _ => vec![(term.clone(), BigRational::one())],
            };
            parts.into_iter().map(move |(part, by)| (part, by * &factor))
        });
        each.chain((!sum.constant.is_zero()).then(|| (whole(1), sum.constant))).collect()
    }
    let terms = terms(expr);
    combination(terms.iter().map(|(term, factor)| (term, factor.clone())))
}

/// A comparison by order.
pub fn is_bound(condition: &Expr) -> bool {
    matches!(condition.kind, ExprKind::Compare(comparison, ..) if !matches!(comparison, Comparison::Equal | Comparison::NotEqual))
}
