//! `loop`, `break`, `continue` and `return`. Each word is a keyword only where a name could not stand.

use super::ast::Simple;
use super::slips::is_rest_of_call;
use super::{Parser, Result};
use cqsl_messages::jumps;
use cqsl_runtime::tree::Jump;
use proc_macro2::Delimiter::{Bracket, Parenthesis};

impl Parser<'_> {
    /// Whether the next word begins an assignment, a write or a call.
    pub(super) fn at_name_in_statement(&self) -> bool {
        let Some((_, after)) = self.cursor.ident() else { return false };
        let after_arguments = after.group(Parenthesis).map_or(after, |(.., rest)| rest);
        self.at_target() || is_rest_of_call(after) || after_arguments.group(Bracket).is_some()
    }

    pub(super) fn at_jump(&self) -> Option<Jump> {
        let word = self.word();
        let jump = [Jump::Break, Jump::Continue, Jump::Return].into_iter().find(|jump| jump.word() == word);
        jump.filter(|_| !self.at_name_in_statement())
    }

    pub(super) fn jump(&mut self, jump: Jump) -> Result<Simple> {
        self.advance();
        self.no_label()?;
        // On a new line, it is rather the `;` that is missing.
        if self.at_end() || self.operator() == Some(";") || self.here().start().line != self.last.end().line {
            return Ok(Simple::Jump(jump));
        }
        let (_, span) = self.describe_next();
        Err(self.report(jumps::with_value(span, jump)))
    }

    pub(super) fn no_label(&mut self) -> Result<()> {
        let Some((label, _)) = self.cursor.lifetime() else { return Ok(()) };
        let span = self.spans.add(label.apostrophe, label.ident.span());
        Err(self.report(jumps::label(span)))
    }
}
