//! Operators and their precedence.

use super::ast::{Binary, Expr, ExprKind};
use super::cell_product::are_two_cells;
use super::{Parser, Result};
use cqsl_messages::Diagnostic;
use cqsl_runtime::tree::{Arithmetic, Comparison};
use proc_macro2::{Delimiter, Span};

/// From loosest to tightest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    Any,
    Or,
    And,
    Comparison,
    Range,
    Wand,
    Sum,
    Separate,
    Product,
}

#[derive(Clone, Copy)]
enum Infix {
    Binary(Binary),
    Compare(Comparison),
}

impl Parser<'_> {
    pub(super) fn expression(&mut self) -> Result<Expr> {
        let expression = self.before_arrow()?;
        self.no_foreign_operator()?;
        Ok(expression)
    }

    /// An expression that `|->` may follow.
    pub(super) fn before_arrow(&mut self) -> Result<Expr> {
        self.tighter_than(Level::Any)
    }

    /// An expression of a proof, in or outside a block.
    pub(super) fn annotation(&mut self) -> Result<Expr> {
        self.as_code(false, Self::expression)
    }

    pub(super) fn as_code<T>(&mut self, in_code: bool, parse: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.in_code, in_code);
        let result = parse(self);
        self.in_code = outer;
        result
    }

    /// An additive expression.
    pub(super) fn sum(&mut self) -> Result<Expr> {
        self.tighter_than(Level::Wand)
    }

    fn infix(&self) -> Option<(Infix, Level)> {
        let binary = |binary, level| Some((Infix::Binary(binary), level));
        let compare = |comparison| Some((Infix::Compare(comparison), Level::Comparison));
        match self.operator() {
            Some("||") => binary(Binary::Or, Level::Or),
            Some("&&") => binary(Binary::And, Level::And),
            Some("==" | "=") => compare(Comparison::Equal),
            Some("!=") => compare(Comparison::NotEqual),
            Some("<") if !self.at_write() => compare(Comparison::Less),
            Some("<=") => compare(Comparison::LessOrEqual),
            Some(">") => compare(Comparison::Greater),
            Some(">=") => compare(Comparison::GreaterOrEqual),
            Some("..") => binary(Binary::Range { inclusive: false }, Level::Range),
            Some("..=") => binary(Binary::Range { inclusive: true }, Level::Range),
            Some("-*") => binary(Binary::Wand, Level::Wand),
            Some("+") => binary(Binary::Arithmetic(Arithmetic::Add), Level::Sum),
            Some("-") => binary(Binary::Arithmetic(Arithmetic::Subtract), Level::Sum),
            Some("**") => binary(Binary::Separate, Level::Separate),
            Some("*") => binary(Binary::Arithmetic(Arithmetic::Multiply), Level::Product),
            Some("/") => binary(Binary::Arithmetic(Arithmetic::Divide), Level::Product),
            Some("%") => binary(Binary::Arithmetic(Arithmetic::Remainder), Level::Product),
            None if self.word() == "in" => binary(Binary::In, Level::Comparison),
            _ => None,
        }
    }

    fn take_infix(&mut self) {
        match self.operator() {
            Some("=") => {
                let (_, span) = self.describe_next();
                self.report(Diagnostic::invalid(span, "`=` does not compare").help("write `==`"));
                self.advance();
            }
            Some(operator) => drop(self.eat_symbols(operator)),
            None => drop(self.advance()),
        }
    }

    fn tighter_than(&mut self, floor: Level) -> Result<Expr> {
        let first = self.here();
        let mut left = self.unary()?;
        self.no_shift()?;
        while let Some((infix, level)) = self.infix().filter(|(_, level)| *level > floor) {
            left = match infix {
                Infix::Compare(_) => self.comparisons(first, left),
                Infix::Binary(Binary::Wand) => self.wands(first, left),
                Infix::Binary(binary) => self.binary(first, left, binary, level),
            }?;
        }
        Ok(left)
    }

    fn binary(&mut self, first: Span, left: Expr, binary: Binary, level: Level) -> Result<Expr> {
        self.take_infix();
        let right = self.nested(|parser| parser.tighter_than(level))?;
        if binary == Binary::Arithmetic(Arithmetic::Multiply)
            && self.mentions.cell_product.is_none()
            && are_two_cells(&left, &right)
        {
            self.mentions.cell_product = Some(self.since(first));
        }
        self.node(first, ExprKind::Binary(binary, left, right))
    }

    fn comparisons(&mut self, first: Span, left: Expr) -> Result<Expr> {
        let mut links = Vec::new();
        while let Some((Infix::Compare(comparison), level)) = self.infix() {
            self.take_infix();
            links.push((comparison, self.nested(|parser| parser.tighter_than(level))?));
        }
        self.node(first, ExprKind::Chain(left, links))
    }

    /// `-*` groups to the right.
    fn wands(&mut self, mut first: Span, mut right: Expr) -> Result<Expr> {
        let mut premises = Vec::new();
        while self.eat("-*") {
            premises.push((first, right));
            first = self.here();
            right = self.nested(|parser| parser.tighter_than(Level::Wand))?;
        }
        while let Some((first, left)) = premises.pop() {
            right = self.node(first, ExprKind::Binary(Binary::Wand, left, right))?;
        }
        Ok(right)
    }

    fn unary(&mut self) -> Result<Expr> {
        let first = self.here();
        // What `macro_rules!` substitutes for `$e` is one operand, whatever it begins with.
        if self.at_group(Delimiter::None) && !self.at_substituted_name() {
            return self.group(Delimiter::None, "an expression", Self::expression);
        }
        let prefix = match self.operator() {
            Some("-") => ExprKind::Negate,
            Some("!") => ExprKind::Not,
            _ => return self.operand(),
        };
        self.advance();
        let operand = self.nested(Self::unary)?;
        self.node(first, prefix(operand))
    }

    /// A lone word may be the name of a call, whose arguments follow the group.
    fn at_substituted_name(&self) -> bool {
        let inside = self.cursor.group(Delimiter::None).and_then(|(inside, ..)| inside.ident());
        inside.is_some_and(|(_, after)| after.eof())
    }

    pub(super) fn node(&mut self, first: Span, kind: ExprKind) -> Result<Expr> {
        let span = self.since(first);
        self.measured(kind, span)
    }
}
