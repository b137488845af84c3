//! Arrays, operations on sets, `all`, `sum`, every form of `star`, and the tests of a value, against the definitions.

use crate::definitions::compare;
use crate::random::Random;
use crate::support::{Subject, check, integer, step, typed};
use cqsl_runtime::tree::{Arithmetic, Comparison, Expr, ExprKind, Range, Step, Type, VarId};

/// Puts the forms that the generator of texts lacks around random parts of an expectation.
struct Decorator<'a> {
    subject: &'a Subject,
    index: VarId,
    random: &'a mut Random,
}

impl Decorator<'_> {
    /// `term`, or another small integer.
    fn near(&mut self, term: &Expr) -> Expr {
        match self.random.below(4) {
            0 => integer(self.random.below(4)),
            1 => self.subject.read(self.subject.y),
            _ => term.clone(),
        }
    }

    fn array(&mut self, term: &Expr, size: u32) -> Expr {
        match self.random.below(if size == 0 { 3 } else { 6 }) {
            0 => typed(Type::Array, ExprKind::Zeros),
            1 | 2 => self.subject.read(self.subject.array),
            _ => typed(Type::Array, ExprKind::Store(self.array(term, size - 1), self.near(term), self.near(term))),
        }
    }

    fn set(&mut self, term: &Expr, size: u32) -> Expr {
        let kind = match self.random.below(if size == 0 { 3 } else { 7 }) {
            0 => ExprKind::Variable(self.subject.set),
            1 => ExprKind::Set(vec![self.near(term), self.near(term)]),
            2 => ExprKind::Range(Range { start: self.near(term), end: self.near(term), inclusive: true }),
            kind => {
                let operator = if kind < 5 { Arithmetic::Add } else { Arithmetic::Subtract };
                ExprKind::Arithmetic(operator, self.set(term, size - 1), self.set(term, size - 1))
            }
        };
        typed(Type::Set, kind)
    }

    fn term(&mut self, term: &Expr) -> Expr {
        let (index, other) = (self.subject.read(self.index), self.near(term));
        let end = typed(Type::Int, ExprKind::Arithmetic(Arithmetic::Min, self.near(term), integer(3)));
        let range = Range { start: integer(0), end, inclusive: false };
        let differs = typed(Type::Bool, ExprKind::Compare(Comparison::NotEqual, index, other));
        let counted = |condition| typed(Type::Int, ExprKind::Iverson(condition));
        match self.random.below(6) {
            0 => typed(Type::Int, ExprKind::Sum(self.index, range, counted(differs))),
            1 => counted(typed(Type::Bool, ExprKind::All(self.index, range, differs))),
            2 => counted(typed(Type::Bool, ExprKind::Member(self.near(term), self.set(term, 2)))),
            3 => {
                let set = self.set(&self.subject.read(self.subject.x), 2);
                let range = Range::of_literals(0.into(), 2.into(), term.span);
                // `x` is never bound, so this `count` is linear in every binder.
                typed(Type::Int, ExprKind::Count(set, range))
            }
            _ => typed(Type::Int, ExprKind::Index(self.array(term, 2), self.near(term))),
        }
    }

    /// The left side of a `-*` must go on naming at most one cell, so it is not `open` to the tests of a value.
    fn decorated(&mut self, part: &Expr, open: bool) -> Expr {
        // A `star` that needs no cells may be as long as a binder likes, which no finite sweep covers.
        let (mut operands, inside) = (0, open && !matches!(part.kind, ExprKind::Star(..)));
        let inner = part.rebuilt(&mut |operand| {
            operands += 1;
            self.decorated(operand, inside && !(operands == 1 && matches!(part.kind, ExprKind::Wand(..))))
        });
        // A sum stays at most 1 only while its terms keep their factors.
        let open =
            open && !matches!(&part.kind, ExprKind::Arithmetic(Arithmetic::Multiply, factor, _) if !factor.spatial);
        match self.random.below(8) {
            0..3 if part.ty == Type::Int && matches!(part.kind, ExprKind::Variable(_)) => self.term(&inner),
            0 if open && part.spatial => step(Step::Positive(inner)),
            1 if open && part.spatial => step(Step::Vanishes(inner)),
            2 if open && part.spatial => step(Step::IfOwned { address: integer(self.random.below(4)), then: inner }),
            _ => inner,
        }
    }
}

#[test]
fn random_collections_and_tests_of_values() {
    compare(|random| {
        let size = 2 + random.below(2) as u32;
        let mut subject =
            Subject::new(&[&format!("1/2 * {} + p * {}", random.expectation(size, 0), random.expectation(1, 1))]);
        let index = subject.declare("j", Type::Int);
        let expression = Decorator { subject: &subject, index, random }.decorated(&subject.parts[0], true);
        (subject, expression)
    });
}

#[test]
fn random_stars() {
    compare(|random| {
        let body = random.pick(&[
            "p",
            "1",
            "[i != y]",
            "p * [y > 0]",
            "p * [1 + i |-> _]",
            "p ** [1 + i |-> _]",
            "[i != y] * [3 - i |-> _]",
            "[1 + 2 * i |-> _, _]",
            "[1 + i |-> _] ** [3 + i |-> _]",
            "if i == y { p } else { [1 + i |-> _] }",
            "max(p * [emp], [1 + i |-> 1])",
        ]);
        let (operator, other) = (random.pick(&["**", "**", "*"]), random.expectation(1, 1));
        let subject = Subject::new(&[&format!(
            "p * star i in 0..x {{ {body} }} + 1/2 * (star i in 1..x {{ {body} }} {operator} {other})"
        )]);
        let expression = subject.parts[0].clone();
        (subject, expression)
    });
}

#[test]
fn a_star_without_cells_costs_the_same_however_long_it_is() {
    check("star i in 0..1000000000000 { [x == 1] }", &[(1, 1)], "1");
    check("star i in 0..1000000000000 { [x == 1] } -* p", &[], "1/3");
    check("star i in 0..0 { 1 }", &[(1, 1)], "0");
}

#[test]
fn a_weighted_star_on_the_left_of_a_wand() {
    check("star i in 0..3 { p * [1 + 2 * i |-> _, 0] } -* 1/81 * star i in 1..=6 { [i |-> _] }", &[], "1/3");
    check("star i in 0..3 { p ** [1 + i |-> _] } -* 1/81 ** star i in 1..=3 { [i |-> _] }", &[], "1/3");
    check("star i in 0..3 { p } -* 1/81", &[], "1/3");
}
