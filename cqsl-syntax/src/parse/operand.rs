//! What operators apply to: literals, names, calls, brackets, binders and `if`.

use super::ast::{Arm, Conditional, Expr, ExprKind};
use super::tokens::is_reserved;
use super::{Parser, Reported, Result};
use cqsl_messages::syntax;
use proc_macro2::Delimiter::{Brace, Bracket, Parenthesis};

impl Parser<'_> {
    pub(super) fn operand(&mut self) -> Result<Expr> {
        let first = self.here();
        if self.at_group(Parenthesis) {
            let inner = self.group(Parenthesis, "`(`", Self::expression)?;
            let inner = Expr { span: self.since(first), ..inner };
            return self.indexed(first, inner);
        }
        let parse: fn(&mut Self) -> Result<ExprKind> = match self.word().as_str() {
            "if" => |parser| parser.nested(Self::if_expression),
            "sup" | "inf" => Self::extremum,
            "star" => |parser| parser.nested(Self::star),
            "all" | "sum" if self.at_gathering() => |parser| parser.nested(Self::gathering),
            "" if self.at_group(Bracket) => |parser| parser.group(Bracket, "`[`", Self::bracketed),
            "" if self.operator() == Some("<") => Self::load,
            word if word.is_empty() || is_reserved(word) => Self::literal,
            _ => Self::variable_or_call,
        };
        let kind = parse(self)?;
        let may_be_address = matches!(kind, ExprKind::Variable(_) | ExprKind::Call(..) | ExprKind::Load(_));
        let operand = self.node(first, kind)?;
        if may_be_address { self.indexed(first, operand) } else { Ok(operand) }
    }

    fn literal(&mut self) -> Result<ExprKind> {
        match self.cursor.literal() {
            Some((literal, _)) => self.number(literal),
            None if self.eat_word("true") => Ok(ExprKind::Bool(true)),
            None if self.eat_word("false") => Ok(ExprKind::Bool(false)),
            None => Err(self.no_operand()),
        }
    }

    fn no_operand(&mut self) -> Reported {
        let help = match (self.word().as_str(), self.operator()) {
            ("emp", _) => "the empty heap is written `[emp]`",
            ("_", _) => "`_` stands only for the value of a cell, as in `[a |-> _]`",
            (_, Some("*")) => "the value of the cell at `a` is written `<a>`",
            _ if self.cursor.punct().is_some_and(|(sign, _)| sign.as_char() == '&') => {
                "a variable has no address: `p := new(e);` makes a cell, and `p` is its address"
            }
            _ => return self.expected("an expression"),
        };
        self.expected_with_help("an expression", help)
    }

    fn variable_or_call(&mut self) -> Result<ExprKind> {
        let name = self.name("an expression")?;
        if !self.at_group(Parenthesis) {
            self.mentions.reads.push(name.clone());
            return Ok(ExprKind::Variable(name));
        }
        self.mentions.calls.push(name.clone());
        Ok(ExprKind::Call(name, self.arguments()?))
    }

    pub(super) fn arguments(&mut self) -> Result<Vec<Expr>> {
        self.group(Parenthesis, "`(`", |parser| parser.list(Self::expression))
    }

    pub(super) fn braced_expression(&mut self) -> Result<Expr> {
        self.group(Brace, "`{`", Self::expression)
    }

    /// The inside of `[emp]`, `[a |-> v, …]` or `[b]`.
    fn bracketed(&mut self) -> Result<ExprKind> {
        if self.eat_word("emp") {
            return Ok(ExprKind::Emp);
        }
        let first = self.before_arrow()?;
        if self.operator() == Some("->") {
            return Err(self.expected_with_help("`|->` or `]`", "a cell is written `[address |-> value]`"));
        }
        if !self.eat("|->") {
            self.no_foreign_operator()?;
            return Ok(ExprKind::Iverson(first));
        }
        if self.at_end() {
            return Err(self.expected_with_help("the value of the cell", "`_` stands for any value"));
        }
        let values = self.list(|parser| if parser.eat_word("_") { Ok(None) } else { parser.expression().map(Some) })?;
        Ok(ExprKind::PointsTo(first, values))
    }

    fn extremum(&mut self) -> Result<ExprKind> {
        let word = self.word();
        self.advance();
        let variable = self.name(&format!("a variable after `{word}`"))?;
        if !self.at_group(Brace) {
            let help = format!("`{word}` binds one variable, over all integers: `{word} v {{ {word} w {{ … }} }}`");
            return Err(self.expected_with_help("`{`", help));
        }
        let body = self.body_of(&variable)?;
        Ok(if word == "sup" { ExprKind::Sup(variable, body) } else { ExprKind::Inf(variable, body) })
    }

    fn star(&mut self) -> Result<ExprKind> {
        self.advance();
        let variable = self.name("a variable after `star`")?;
        if !self.eat_word("in") {
            return Err(self.expected_with_help("`in`", "write `star i in a..=b { … }`"));
        }
        let (range, body) = (self.expression()?, self.body_of(&variable)?);
        Ok(ExprKind::Star(variable, range, body))
    }

    fn if_expression(&mut self) -> Result<ExprKind> {
        self.full_conditional("an expression", Self::braced_expression).map(ExprKind::If)
    }

    /// An `if` that must have an `else`.
    pub(super) fn full_conditional<T>(
        &mut self,
        what: &str,
        body: fn(&mut Self) -> Result<T>,
    ) -> Result<Conditional<T>> {
        let conditional = self.conditional(body)?;
        match conditional.arms.last() {
            Some(arm) if conditional.otherwise.is_none() => Err(self.report(syntax::missing_else(arm.head, what))),
            _ => Ok(conditional),
        }
    }

    pub(super) fn conditional<T>(&mut self, body: fn(&mut Self) -> Result<T>) -> Result<Conditional<T>> {
        let outer_arms = self.arms;
        let conditional = self.arms_of_conditional(body);
        self.arms = outer_arms;
        let mut conditional = conditional?;
        for arm in &mut conditional.arms {
            arm.rest = self.since(self.spans.get(arm.head).first);
        }
        Ok(conditional)
    }

    fn arms_of_conditional<T>(&mut self, body: fn(&mut Self) -> Result<T>) -> Result<Conditional<T>> {
        let mut arms = Vec::new();
        while self.eat_word("if") {
            let first = self.last;
            self.count_arm()?;
            let condition = self.expression()?;
            let head = self.since(first);
            arms.push(Arm { head, rest: head, condition, body: body(self)? });
            if !self.eat_word("else") {
                return Ok(Conditional { arms, otherwise: None });
            }
        }
        Ok(Conditional { arms, otherwise: Some(body(self)?) })
    }
}
