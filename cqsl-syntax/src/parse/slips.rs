//! Habits from Rust and from paper, and what to write instead. Each is looked for only where the text is wrong anyway.

use super::tokens::{RESERVED, assigns, next_token, operator_at};
use super::{Parser, Reported, Result};
use cqsl_messages::Diagnostic;
use cqsl_messages::slips::{self, Slip};
use cqsl_messages::spelling::nearest;
use proc_macro2::Delimiter::{Brace, Bracket, Parenthesis};
use proc_macro2::Spacing;
use syn::buffer::Cursor;

/// How many tokens of an address are searched for the `> :=` of a write.
const LOOKAHEAD: usize = 32;

fn symbol(cursor: Cursor) -> Option<char> {
    cursor.punct().map(|(punct, _)| punct.as_char())
}

/// Whether `(…);` or `(…) by` comes next.
pub(super) fn is_rest_of_call(cursor: Cursor) -> bool {
    let ends = |after: Cursor| operator_at(after) == Some(";") || after.ident().is_some_and(|(word, _)| word == "by");
    cursor.group(Parenthesis).is_some_and(|(.., after)| ends(after))
}

/// Whether a `>` comes before the end of the comparison.
fn closes_address(cursor: Cursor) -> bool {
    let rest = std::iter::successors(Some(cursor), |cursor| Some(next_token(*cursor)?.1));
    let end = |cursor: &Cursor| {
        matches!(symbol(*cursor), Some('>' | ';' | '&' | '|' | ',' | '=')) || cursor.group(Brace).is_some()
    };
    rest.take(LOOKAHEAD).find(end).is_some_and(|cursor| symbol(cursor) == Some('>'))
}

/// Whether an operand comes next, and then the `>` before the `:=` of a write or, in an address, before a `;`.
fn ends_write(cursor: Cursor, in_address: bool) -> bool {
    let rest = std::iter::successors(Some(cursor), |cursor| Some(next_token(*cursor)?.1));
    let end = rest.take(LOOKAHEAD).find(|cursor| matches!(symbol(*cursor), Some('<' | '>' | ';')));
    let after =
        end.and_then(Cursor::punct).filter(|(sign, _)| sign.as_char() == '>').and_then(|(_, it)| operator_at(it));
    symbol(cursor).is_none() && (assigns(after) || in_address && after == Some(";"))
}

fn reserved_near(word: &str) -> Option<String> {
    let near = nearest(word, RESERVED.iter().copied()).filter(|near| word.len() > 2 && *near != word)?;
    Some(format!("did you mean `{near}`?"))
}

impl Parser<'_> {
    /// Reports a slip at the next token.
    fn slip(&mut self, (message, help): Slip) -> Reported {
        let (_, span) = self.describe_next();
        self.report(Diagnostic::invalid(span, message).help(help))
    }

    /// Fails if an operator of another language follows an expression.
    pub(super) fn no_foreign_operator(&mut self) -> Result<()> {
        let word = if self.at_target() { String::new() } else { self.word() };
        let (operator, symbol) = (self.operator(), symbol(self.cursor));
        slips::operator(operator, symbol, &word).map_or(Ok(()), |slip| Err(self.slip(slip)))
    }

    /// Fails if `<<` or `>>` comes next, with something to shift by.
    pub(super) fn no_shift(&mut self) -> Result<()> {
        let Some((first, after)) = self.cursor.punct().filter(|(first, _)| first.spacing() == Spacing::Joint) else {
            return Ok(());
        };
        let Some((second, after)) = after.punct() else { return Ok(()) };
        let slip = match (first.as_char(), second.as_char()) {
            _ if operator_at(after) == Some(";") || assigns(operator_at(after)) => return Ok(()),
            ('<', '<') if !closes_address(after) || ends_write(after, self.in_address) => slips::LEFT_SHIFT,
            ('>', '>') if !self.in_address || ends_write(after, true) => slips::RIGHT_SHIFT,
            _ => return Ok(()),
        };
        let span = self.spans.add(first.span(), second.span());
        Err(self.report(Diagnostic::invalid(span, slip.0).help(slip.1)))
    }

    /// Whether a variable that is assigned comes next.
    pub(super) fn at_target(&self) -> bool {
        let sign = self.cursor.ident().and_then(|(_, after)| operator_at(after));
        assigns(sign) || matches!(sign, Some("," | "="))
    }

    /// Whether `<e> :=` comes next. After a missing `;`, its `<` would pass for a comparison.
    pub(super) fn at_write(&self) -> bool {
        let rest = std::iter::successors(Some(self.cursor), |cursor| Some(next_token(*cursor)?.1));
        let mut rest = rest.skip(1).take(LOOKAHEAD);
        let end = rest.find(|cursor| matches!(symbol(*cursor), Some('<' | '>' | ';')) || cursor.group(Brace).is_some());
        end.and_then(Cursor::punct).is_some_and(|(sign, after)| sign.as_char() == '>' && assigns(operator_at(after)))
    }

    /// Whether `*p =` or `*p :=` comes next.
    pub(super) fn at_dereference(&self) -> bool {
        let name = self.cursor.punct().filter(|(sign, _)| sign.as_char() == '*').and_then(|(_, after)| after.ident());
        name.is_some_and(|(_, after)| operator_at(after) == Some("=") || assigns(operator_at(after)))
    }

    /// Fails if a statement of Rust, or one with a misspelt first word, comes next.
    pub(super) fn no_foreign_statement(&mut self) -> Result<()> {
        if self.operator() == Some("*") {
            return Err(
                self.slip(("`*` does not reach a cell", "write a cell with `<a> := e;`, and read it with `<a>`"))
            );
        }
        let Some((_, after)) = self.cursor.ident().filter(|_| !self.at_target()) else { return Ok(()) };
        let word = self.word();
        let slip = match word.as_str() {
            _ if operator_at(after).is_some_and(|sign| !matches!(sign, ";" | "!")) => return Ok(()),
            _ if after.group(Bracket).is_some() || is_rest_of_call(after) => return Ok(()),
            _ => slips::statement(&word),
        };
        match (slip, reserved_near(&word)) {
            (Some(slip), _) => Err(self.slip(slip)),
            (None, Some(help)) => Err(self.expected_with_help("a statement", help)),
            (None, None) => Ok(()),
        }
    }

    /// Reports what stands in the place of `:=`.
    pub(super) fn no_assignment_sign(&mut self) -> Reported {
        if let Err(reported) = self.no_shift() {
            return reported;
        }
        match self.operator() {
            Some("=") => self.slip(("`=` does not assign", "write `:=`, as in `x := e;`")),
            Some("==") => self.slip(("`==` does not assign", "write `:=`, as in `x := e;`")),
            Some("/=") => self.slip(slips::DIVIDE),
            Some("+" | "-" | "*" | "/" | "%") => self.slip(slips::UPDATE),
            Some(":") => self.slip((
                "a local takes no type",
                "it is an `int` or a `bool` by what is assigned to it: write `x := e;`",
            )),
            _ => self.expected("`:=`"),
        }
    }

    /// A suggestion for an unexpected token, where the parser has no better one.
    pub(super) fn likely_slip(&self, wanted: &str) -> Option<String> {
        match self.operator() {
            Some(sign @ (";" | ",")) if wanted == "`{`" => {
                Some(format!("remove the `{sign}`: a clause ends without one"))
            }
            _ if wanted == "`{`" && self.at_group(Bracket) => {
                Some("to multiply, write `*` or `**` before the `[`".into())
            }
            _ => reserved_near(&self.word()),
        }
    }
}
