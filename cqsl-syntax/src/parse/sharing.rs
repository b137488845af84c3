//! `ghost`, `all`, `sum` and the head of a family. Each word is a keyword only where a name could not stand.

use super::ast::{ExprKind, Family, Gather, Name, Statement, StatementKind};
use super::tokens::{is_reserved, operator_at};
use super::{Parser, Result};
use proc_macro2::Delimiter::Brace;

impl Parser<'_> {
    pub(super) fn at_ghost(&self) -> bool {
        self.cursor.ident().is_some_and(|(_, after)| {
            after.ident().is_some() || after.group(Brace).is_some() || operator_at(after) == Some("<")
        })
    }

    /// Takes any statement. The resolver says which of them ghost code cannot hold.
    pub(super) fn ghost(&mut self) -> Result<Statement> {
        self.advance();
        let (first, writes) = (self.last, self.mentions.writes.len());
        let word = self.since(first);
        let outer = std::mem::replace(&mut self.in_ghost, true);
        let inner = self.as_code(false, |parser| parser.nested(Self::statement));
        self.in_ghost = outer;
        self.mentions.ghost_writes.extend(self.mentions.writes.drain(writes..));
        let inner = inner?;
        let span = if matches!(*inner.kind, StatementKind::Simple(_)) { self.since(first) } else { word };
        Ok(Statement { kind: Box::new(StatementKind::Ghost(vec![inner])), span })
    }

    /// Whether a variable and then `in` or a block follow the next word.
    pub(super) fn at_gathering(&self) -> bool {
        let Some((variable, after)) = self.cursor.ident().and_then(|(_, after)| after.ident()) else { return false };
        let is_name = !is_reserved(&variable.to_string()) && variable != "in" && variable != "by";
        is_name && (after.group(Brace).is_some() || after.ident().is_some_and(|(word, _)| word == "in"))
    }

    pub(super) fn gathering(&mut self) -> Result<ExprKind> {
        let gather = if self.word() == "all" { Gather::All } else { Gather::Sum };
        self.advance();
        let variable = self.name("a variable")?;
        if gather == Gather::All && self.eat_word("in") {
            let (range, body) = (self.expression()?, self.body_of(&variable)?);
            return Ok(ExprKind::All(variable, range, body));
        }
        if !self.at_group(Brace) {
            let help = "`sum i { e }` adds over the members of a family; for a range, write a recursive `fn`";
            return Err(self.expected_with_help("`{`", help));
        }
        self.body_of(&variable).map(|body| ExprKind::Members(gather, variable, body))
    }

    /// `i in a..b`, if a name follows `thread`.
    pub(super) fn family(&mut self) -> Result<Option<Family>> {
        let word = self.word();
        let has_range = self.cursor.ident().and_then(|(_, after)| after.ident()).is_some_and(|next| next.0 == "in");
        if word.is_empty() || word == "mean" && !has_range || (is_reserved(&word) && word != "_") {
            return Ok(None);
        }
        let index = if self.eat_word("_") {
            Name { text: word, span: self.since(self.last) }
        } else {
            self.name("a name for the index")?
        };
        if !self.eat_word("in") {
            let help = "a thread has no name; `thread i in a..b { … }` starts one thread for each `i`";
            return Err(self.expected_with_help("`in`", help));
        }
        Ok(Some(Family { index, range: self.expression()?, index_write: None, writes: Default::default() }))
    }
}
