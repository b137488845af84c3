//! The text around the operands of one node. Nothing here recurses, so depth costs no stack.

use crate::tree::{Arithmetic, Comparison, Expr, ExprKind, Module, Range, Step, Type, VarId};
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{Pow, Signed, Zero};
use std::borrow::Cow;

/// How tightly a form binds, from the loosest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Level {
    Mean,
    Or,
    And,
    Comparison,
    Range,
    Wand,
    Sum,
    Separate,
    Product,
    Unary,
    Primary,
}

pub(super) enum Piece<'a> {
    Text(Cow<'a, str>),
    /// In parentheses if it binds less tightly than the level.
    Operand(&'a Expr, Level),
}

impl Piece<'_> {
    pub(super) fn elided(&self) -> &str {
        match self {
            Piece::Text(text) => text,
            Piece::Operand(..) => "…",
        }
    }
}

/// Longer chains of `min`, `max` or comparisons are broken up, so that a node costs a bounded time.
const LONGEST_CHAIN: usize = 32;

pub(super) fn layout<'a>(module: &'a Module, expression: &'a Expr, context: Level) -> Vec<Piece<'a>> {
    let mut line = Line { module, pieces: Vec::new() };
    if line.node(expression) < context {
        line.pieces.insert(0, Piece::Text("(".into()));
        line.text(")");
    }
    line.pieces
}

struct Line<'a> {
    module: &'a Module,
    pieces: Vec<Piece<'a>>,
}

impl<'a> Line<'a> {
    fn text(&mut self, text: impl Into<Cow<'a, str>>) -> &mut Self {
        self.pieces.push(Piece::Text(text.into()));
        self
    }

    fn at(&mut self, operand: &'a Expr, level: Level) -> &mut Self {
        self.pieces.push(Piece::Operand(operand, level));
        self
    }

    fn any(&mut self, operand: &'a Expr) -> &mut Self {
        self.at(operand, Level::Or)
    }

    fn name(&mut self, variable: VarId) -> &mut Self {
        self.text(&self.module.variable(variable).name)
    }

    fn list(&mut self, operands: impl IntoIterator<Item = &'a Expr>) -> &mut Self {
        for (index, operand) in operands.into_iter().enumerate() {
            self.text(if index == 0 { "" } else { ", " }).any(operand);
        }
        self
    }

    fn range(&mut self, range: &'a Range) -> &mut Self {
        self.at(&range.start, Level::Wand).text(if range.inclusive { "..=" } else { ".." }).at(&range.end, Level::Wand)
    }

    fn braces(&mut self, body: &'a Expr) -> &mut Self {
        self.text(" { ").at(body, Level::Mean).text(" }")
    }

    fn binds(&self, level: Level) -> Level {
        level
    }

    fn node(&mut self, expression: &'a Expr) -> Level {
        use Level::*;
        if let (holds, Some(mean)) = expression.split_mean() {
            return self.any(holds).text(" mean ").any(mean).binds(Mean);
        }
        match &expression.kind {
            ExprKind::Number(number) => {
                let text = literal(number, expression.ty);
                let unsigned = if number.is_negative() { Unary } else { Primary };
                let level = if text.contains('/') { Product } else { unsigned };
                self.text(text).binds(level)
            }
            ExprKind::Bool(truth) => self.text(truth.to_string()).binds(Primary),
            ExprKind::Variable(variable) => self.name(*variable).binds(Primary),
            ExprKind::Negate(a) => self.text("-").at(a, Unary).binds(Unary),
            ExprKind::Not(a) => self.text("!").at(a, Unary).binds(Unary),
            ExprKind::Arithmetic(operator, a, b) => self.arithmetic(*operator, a, b),
            ExprKind::Compare(operator, a, b) => self.at(a, Range).compared(*operator, b).binds(Comparison),
            ExprKind::And(a, b) => match chain(expression) {
                Some((first, links)) => {
                    self.at(first, Range);
                    links.into_iter().rev().fold(self, |line, (operator, b)| line.compared(operator, b));
                    Comparison
                }
                None => self.at(a, And).text(" && ").at(b, Comparison).binds(And),
            },
            ExprKind::Or(a, b) => self.at(a, Or).text(" || ").at(b, And).binds(Or),
            ExprKind::If(condition, yes, no) => self.conditional(condition, yes, no),
            ExprKind::Call(item, arguments) => {
                self.text(&self.module.item(*item).name).text("(").list(arguments).text(")").binds(Primary)
            }
            ExprKind::Range(range) => self.range(range).binds(Range),
            ExprKind::Set(members) => self.text("set(").list(members).text(")").binds(Primary),
            ExprKind::Member(element, set) => self.at(element, Range).text(" in ").at(set, Range).binds(Comparison),
            ExprKind::Count(set, range) => {
                self.text("count(").any(set).text(", ").range(range).text(")").binds(Primary)
            }
            ExprKind::Iverson(condition) => self.text("[").any(condition).text("]").binds(Primary),
            ExprKind::Load(address) => self.text("<").at(address, Sum).text(">").binds(Primary),
            ExprKind::Index(array, index) => self.at(array, Primary).text("[").any(index).text("]").binds(Primary),
            ExprKind::Store(array, index, value) => {
                self.at(array, Primary).text("[").any(index).text(" := ").any(value).text("]").binds(Primary)
            }
            ExprKind::Zeros => self.text("zeros").binds(Primary),
            ExprKind::All(variable, range, body) | ExprKind::Sum(variable, range, body) => {
                let word = if expression.ty == Type::Bool { "all " } else { "sum " };
                self.text(word).name(*variable).text(" in ").range(range).braces(body).binds(Primary)
            }
            ExprKind::Emp => self.text("[emp]").binds(Primary),
            ExprKind::PointsTo(address, values) => {
                self.text("[").any(address).text(" |-> ");
                for (index, value) in values.iter().enumerate() {
                    self.text(if index == 0 { "" } else { ", " });
                    match value {
                        Some(value) => self.any(value),
                        None => self.text("_"),
                    };
                }
                self.text("]").binds(Primary)
            }
            ExprKind::Separate(a, b) => self.at(a, Separate).text(" ** ").at(b, Product).binds(Separate),
            ExprKind::Wand(a, b) => self.at(a, Sum).text(" -* ").at(b, Wand).binds(Wand),
            ExprKind::Sup(variable, body) => self.text("sup ").name(*variable).braces(body).binds(Primary),
            ExprKind::Inf(variable, body) => self.text("inf ").name(*variable).braces(body).binds(Primary),
            ExprKind::Star(variable, range, body) => {
                self.text("star ").name(*variable).text(" in ").range(range).braces(body).binds(Primary)
            }
            ExprKind::Step(step) => self.step(expression, step),
        }
    }

    fn compared(&mut self, operator: Comparison, right: &'a Expr) -> &mut Self {
        let symbol = match operator {
            Comparison::Equal => " == ",
            Comparison::NotEqual => " != ",
            Comparison::Less => " < ",
            Comparison::LessOrEqual => " <= ",
            Comparison::Greater => " > ",
            Comparison::GreaterOrEqual => " >= ",
        };
        self.text(symbol).at(right, Level::Range)
    }

    fn conditional(&mut self, condition: &'a Expr, yes: &'a Expr, no: &'a Expr) -> Level {
        self.text("if ").any(condition).braces(yes).text(" else").braces(no).binds(Level::Primary)
    }

    fn arithmetic(&mut self, operator: Arithmetic, mut a: &'a Expr, b: &'a Expr) -> Level {
        use Level::*;
        let literals = matches!((&a.kind, &b.kind), (ExprKind::Number(_), ExprKind::Number(_)));
        let (symbol, level, right) = match operator {
            Arithmetic::Add => (" + ", Sum, Separate),
            Arithmetic::Subtract => (" - ", Sum, Separate),
            Arithmetic::Multiply => (" * ", Product, Unary),
            Arithmetic::Divide => (if literals { "/" } else { " / " }, Product, Unary),
            Arithmetic::Remainder => (" % ", Product, Unary),
            Arithmetic::Quotient => return self.text("div(").list([a, b]).text(")").binds(Primary),
            Arithmetic::Power => return self.text("pow(").list([a, b]).text(")").binds(Primary),
            Arithmetic::Min | Arithmetic::Max => {
                let mut later = vec![b];
                while let ExprKind::Arithmetic(inner, left, right) = &a.kind
                    && *inner == operator
                    && later.len() < LONGEST_CHAIN
                {
                    later.push(right);
                    a = left;
                }
                later.push(a);
                let name = if operator == Arithmetic::Min { "min(" } else { "max(" };
                return self.text(name).list(later.into_iter().rev()).text(")").binds(Primary);
            }
        };
        self.at(a, level).text(symbol).at(b, right).binds(level)
    }

    fn step(&mut self, node: &'a Expr, step: &'a Step) -> Level {
        use Level::*;
        match step {
            Step::Substitute { bindings, then } => {
                self.at(then, Primary).text("[");
                for (index, (variable, value)) in bindings.iter().enumerate() {
                    self.text(if index == 0 { "" } else { ", " }).name(*variable).text(" := ").any(value);
                }
                self.text("]").binds(Primary)
            }
            Step::Read { target, address, then } => {
                let v = self.fresh_name(node, *target);
                self.text(format!("sup {v} {{ [")).any(address).text(format!(" |-> {v}] ** (["));
                self.any(address).text(format!(" |-> {v}] -* ")).renamed(then, *target, &v).text(") }").binds(Primary)
            }
            Step::Write { address, value, then } => {
                self.text("[").any(address).text(" |-> _] ** ([").any(address).text(" |-> ").any(value);
                self.text("] -* ").at(then, Wand).text(")").binds(Separate)
            }
            Step::New { target, values, then } => {
                let v = self.fresh_name(node, *target);
                self.text(format!("inf {v} {{ [{v} |-> ")).list(values).text("] -* ");
                self.renamed(then, *target, &v).text(" }").binds(Primary)
            }
            Step::Free { address, then } => {
                self.text("[").any(address).text(" |-> _] ** ").at(then, Product).binds(Separate)
            }
            Step::Branch { condition, yes, no, .. } => self.conditional(condition, yes, no),
            Step::Choice { probability, left, right, .. } => {
                let guarded = !is_literal_probability(probability);
                if guarded {
                    self.text("[0 <= ").at(probability, Range).text(" <= 1] * (");
                }
                self.at(probability, Product).text(" * ").at(left, Unary);
                self.text(" + (1 - ").at(probability, Separate).text(") * ").at(right, Unary);
                if guarded { self.text(")").binds(Product) } else { Sum }
            }
            Step::Uniform { target, range, then } => {
                self.text("mean ").name(*target).text(" in ").range(range).braces(then).binds(Primary)
            }
            Step::Cost(operand) => self.text("1 mean ").any(operand).binds(Mean),
            Step::Positive(operand) => self.text("positive(").any(operand).text(")").binds(Primary),
            Step::Vanishes(operand) => self.text("vanishes(").any(operand).text(")").binds(Primary),
            Step::IfOwned { address, then } => self.text("if_owned(").list([address, then]).text(")").binds(Primary),
            Step::OnEmptyHeap(operand) => self.text("on_empty_heap(").any(operand).text(")").binds(Primary),
        }
    }

    fn renamed(&mut self, then: &'a Expr, target: VarId, name: &str) -> &mut Self {
        self.at(then, Level::Primary).text("[").name(target).text(format!(" := {name}]"))
    }

    /// A name for the binder of a step that captures no variable.
    fn fresh_name(&self, node: &Expr, target: VarId) -> String {
        let mut name = String::from("v");
        while node.free.iter().chain([&target]).any(|variable| self.module.variable(*variable).name == name) {
            name.push('\'');
        }
        name
    }
}

/// The first operand and the links, last first, of a conjunction of comparisons that share their middle nodes.
fn chain(mut conjunction: &Expr) -> Option<(&Expr, Vec<(Comparison, &Expr)>)> {
    let mut links = Vec::new();
    let mut middle: Option<&Expr> = None;
    while links.len() < LONGEST_CHAIN {
        let (earlier, last) = match &conjunction.kind {
            ExprKind::And(earlier, last) => (Some(earlier), last),
            _ => (None, conjunction),
        };
        let ExprKind::Compare(operator, left, right) = &last.kind else { return None };
        if middle.is_some_and(|middle| middle.id() != right.id()) {
            return None;
        }
        links.push((*operator, right));
        middle = Some(left);
        match earlier {
            Some(earlier) => conjunction = earlier,
            None => return Some((left, links)),
        }
    }
    None
}

fn is_literal_probability(expression: &Expr) -> bool {
    let number = |expression: &Expr| match &expression.kind {
        ExprKind::Number(number) if !number.is_negative() => Some(number.clone()),
        _ => None,
    };
    match &expression.kind {
        ExprKind::Arithmetic(Arithmetic::Divide, a, b) => number(a).zip(number(b)).is_some_and(|(a, b)| a <= b),
        _ => number(expression).is_some_and(|number| number.numer() <= number.denom()),
    }
}

/// An integer, a decimal where there is one, or else a fraction.
fn literal(number: &BigRational, ty: Type) -> String {
    if number.is_integer() {
        return format!("{}{}", number.numer(), if ty == Type::Int { "" } else { ".0" });
    }
    // A denominator of twos and fives has fewer of either than it has bits.
    let places = number.denom().bits() as usize;
    let scaled = number.numer().abs() * Pow::pow(BigInt::from(10), places);
    if !(&scaled % number.denom()).is_zero() {
        return number.to_string();
    }
    let digits = (scaled / number.denom()).to_string();
    let digits = "0".repeat((places + 1).saturating_sub(digits.len())) + &digits;
    let (whole, fraction) = digits.split_at(digits.len() - places);
    format!("{}{whole}.{}", if number.is_negative() { "-" } else { "" }, fraction.trim_end_matches('0'))
}
