//! The attribute `#[budget(N)]`.

use super::Parser;
use super::ast::{Budget, Name};
use cqsl_messages::Diagnostic;
use cqsl_runtime::tree::DEFAULT_BUDGET;
use cqsl_runtime::tree::SpanId;
use proc_macro2::Delimiter::Parenthesis;
use syn::buffer::Cursor;
use syn::ext::IdentExt;

/// Longer than any way to write a `u64`, and short enough to convert quickly.
const MAX_LITERAL_BYTES: usize = 200;

impl Parser<'_> {
    /// The steps in what follows the word `budget`. Reports an error if there are none.
    pub(super) fn budget(&mut self, arguments: Cursor, span: SpanId) -> Option<Budget> {
        let inside = arguments.group(Parenthesis).filter(|(.., end)| end.eof());
        if let Some((name, _)) = inside.and_then(|(inside, ..)| inside.ident()).filter(|(_, end)| end.eof()) {
            return Some(Budget::Constant(Name { text: name.unraw().to_string(), span }));
        }
        let help = format!("write it like `#[budget({})]`; the default is {DEFAULT_BUDGET}", DEFAULT_BUDGET * 10);
        steps(arguments)
            .map(Budget::Steps)
            .map_err(|message| self.report(Diagnostic::invalid(span, message).help(help)))
            .ok()
    }
}

fn steps(arguments: Cursor) -> Result<u64, String> {
    let malformed = || "a budget is one positive whole number of steps".to_owned();
    let too_large = || format!("a budget is at most {} steps", u64::MAX);
    let (inside, ..) = arguments.group(Parenthesis).filter(|(.., end)| end.eof()).ok_or_else(malformed)?;
    let (literal, _) = inside.literal().filter(|(_, end)| end.eof()).ok_or_else(malformed)?;
    let text = literal.to_string();
    if !text.starts_with(|first: char| first.is_ascii_digit()) {
        return Err(malformed());
    }
    if text.len() > MAX_LITERAL_BYTES {
        return Err(too_large());
    }
    match syn::Lit::new(literal) {
        syn::Lit::Int(number) if number.suffix().is_empty() && number.base10_digits() != "0" => {
            number.base10_parse().map_err(|_| too_large())
        }
        _ => Err(malformed()),
    }
}
