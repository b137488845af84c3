//! The statements that end in `;`.

use super::ast::{Binary, Call, Expr, ExprKind, Name, Simple, Statement, StatementKind, Use};
use super::tokens::is_reserved;
use super::{Parser, Result};
use cqsl_messages::syntax;
use cqsl_runtime::tree::Arithmetic;
use proc_macro2::Delimiter::{Bracket, Parenthesis};

impl Parser<'_> {
    pub(super) fn simple_statement(&mut self) -> Result<Statement> {
        let first = self.here();
        let simple = self.simple()?;
        self.semicolon()?;
        Ok(Statement { kind: Box::new(StatementKind::Simple(simple)), span: self.since(first) })
    }

    pub(super) fn semicolon(&mut self) -> Result<()> {
        if !self.eat(";") {
            let reported = self.missing_semicolon("this statement");
            // If a new line follows, so does the next statement.
            if !self.at_end() && (self.here().start().line == self.last.end().line || self.at_group(Bracket)) {
                return Err(reported);
            }
        }
        Ok(())
    }

    fn simple(&mut self) -> Result<Simple> {
        let word = self.word();
        if self.eat_word("skip") {
            Ok(Simple::Skip)
        } else if self.eat_word("diverge") {
            Ok(Simple::Diverge)
        } else if self.eat_word("abort") {
            Ok(Simple::Abort)
        } else if let Some(jump) = self.at_jump() {
            self.jump(jump)
        } else if self.eat_word("assert") {
            self.annotation_with_mean().map(Simple::Assert)
        } else if self.at_use() {
            self.advance();
            self.instance().map(Simple::Use)
        } else if self.eat_word("free") {
            Ok(Simple::Free { address: self.group(Parenthesis, "`(` after `free`", Self::expression)? })
        } else if self.operator() == Some("<") || self.at_indexed_parentheses() {
            self.write_or_call()
        } else {
            self.no_label()?;
            self.no_foreign_statement()?;
            let follows = |delimiter| self.cursor.ident().is_some_and(|(_, after)| after.group(delimiter).is_some());
            if word.is_empty() || is_reserved(&word) {
                Err(self.expected("a statement"))
            } else if follows(Parenthesis) || follows(Bracket) {
                self.write_or_call()
            } else {
                self.assignment()
            }
        }
    }

    fn at_indexed_parentheses(&self) -> bool {
        self.cursor.group(Parenthesis).is_some_and(|(.., after)| after.group(Bracket).is_some())
    }

    fn write_or_call(&mut self) -> Result<Simple> {
        match *self.operand()?.kind {
            ExprKind::Load(address) => {
                let operator = self.assignment_sign()?;
                Ok(Simple::Write { address, operator, value: self.expression()? })
            }
            ExprKind::Index(array, index) => {
                let ExprKind::Variable(array) = *array.kind else {
                    return Err(self.report(syntax::indexed_expression(array.span)));
                };
                let operator = self.assignment_sign()?;
                self.mentions.writes.push(array.clone());
                Ok(Simple::Store { array, index, operator, value: self.expression()? })
            }
            ExprKind::Call(callee, arguments) => self.call(Vec::new(), callee, arguments),
            _ => Err(self.expected("`:=`")),
        }
    }

    fn call(&mut self, targets: Vec<Name>, callee: Name, arguments: Vec<Expr>) -> Result<Simple> {
        self.mentions.programs.push(callee.clone());
        let mut by = None;
        if self.eat_word("by") {
            let first = self.here();
            let help = "name the claim of the callee or a theorem on it, as in `by claim(v = 1)`";
            let claim = self.name("a claim after `by`").map_err(|reported| self.help(reported, help))?;
            self.mentions.by.push((callee.text.clone(), claim.clone()));
            let bindings = self.as_code(false, Self::named_arguments)?;
            by = Some(Use { claim, bindings, span: self.since(first) });
        }
        Ok(Simple::Call(Call { targets, callee, arguments, by }))
    }

    /// `:=`, or the operator of a sign like `+=`.
    fn assignment_sign(&mut self) -> Result<Option<Arithmetic>> {
        use Arithmetic::{Add, Multiply, Remainder, Subtract};
        let signs =
            [(":=", None), ("+=", Some(Add)), ("-=", Some(Subtract)), ("*=", Some(Multiply)), ("%=", Some(Remainder))];
        let found = signs.into_iter().find(|(sign, _)| self.eat(sign));
        found.map(|(_, operator)| operator).ok_or_else(|| self.no_assignment_sign())
    }

    fn assignment(&mut self) -> Result<Simple> {
        let first = self.here();
        let mut targets = vec![self.name("a statement")?];
        while self.eat(",") {
            targets.push(self.name("a variable")?);
        }
        let sign = self.operator().unwrap_or_default();
        let operator = self.assignment_sign()?;
        self.mentions.writes.extend(targets.iter().cloned());
        self.mentions.assigned.extend(targets.iter().map(|target| target.text.clone()));
        if let Some(operator) = operator {
            let target = self.only_target(targets, &format!("`{sign}`"))?;
            let (old, operand) = (self.measured(ExprKind::Variable(target.clone()), target.span)?, self.expression()?);
            let value = self.node(first, ExprKind::Binary(Binary::Arithmetic(operator), old, operand))?;
            return Ok(Simple::Assign { targets: vec![target], value });
        } else if self.at_call("uniform") {
            self.advance();
            let target = self.only_target(targets, "`uniform`")?;
            return Ok(Simple::Uniform { target, range: self.group(Parenthesis, "`(`", Self::expression)? });
        } else if self.at_call("new") {
            self.advance();
            return Ok(Simple::New { target: self.only_target(targets, "`new`")?, values: self.arguments()? });
        }
        let value = self.expression()?;
        if self.operator() == Some(",") {
            return Err(self.expected_with_help("`;`", "`x, y := e;` gives all its variables the same one value"));
        }
        self.mentions.programs.extend(value.as_call_of_item().map(|(callee, _)| callee.clone()));
        match *value.kind {
            ExprKind::Call(callee, arguments) if self.word() == "by" && !self.at_target() => {
                self.call(targets, callee, arguments)
            }
            ExprKind::Load(address) if targets.len() == 1 => Ok(Simple::Read { target: targets.remove(0), address }),
            _ => Ok(Simple::Assign { targets, value }),
        }
    }

    fn only_target(&mut self, targets: Vec<Name>, what: &str) -> Result<Name> {
        let span = targets.get(1).map(|second| second.span).unwrap_or_default();
        <[Name; 1]>::try_from(targets)
            .map(|[target]| target)
            .map_err(|_| self.report(syntax::several_targets(span, what)))
    }
}
