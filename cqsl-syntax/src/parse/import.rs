//! The item `use`.

use super::ast::{Import, Target};
use super::attributes::Attributes;
use super::{Parser, Result};
use cqsl_messages::{Diagnostic, syntax};
use proc_macro2::Delimiter::Parenthesis;

const FORMS: &str = "write `use \"path.cqsl\";` for a file, or `use std::lock;` for a part of the library";

impl Parser<'_> {
    pub(super) fn at_import(&self) -> bool {
        let mut cursor = self.cursor;
        if let Some((_, after)) = cursor.ident().filter(|(word, _)| word == "pub") {
            cursor = after.group(Parenthesis).map_or(after, |(.., after)| after);
        }
        cursor
            .ident()
            .is_some_and(|(word, after)| word == "use" && (after.ident().is_some() || after.literal().is_some()))
    }

    pub(super) fn import(&mut self, attributes: &Attributes) -> Import {
        let first = self.here();
        let is_public = !self.visibility().is_empty();
        self.advance();
        let (start, target) = (self.here(), self.import_target().ok());
        let span = if target.is_some() { self.since(start) } else { self.since(first) };
        if is_public {
            let error = syntax::public_use(self.since(first));
            self.report(error);
        } else if attributes.fair_termination.is_some() || attributes.budget.is_some() {
            self.report(
                Diagnostic::invalid(span, "a `use` takes no attribute").help("put it on the item in that file"),
            );
        }
        if target.is_some() && !self.eat(";") {
            let reported = self.missing_semicolon("the `use`");
            if self.operator().is_some() {
                self.help(reported, format!("it imports every `pub` item: {FORMS}"));
                return Import { target: None, span };
            }
        }
        Import { target, span }
    }

    fn import_target(&mut self) -> Result<Target> {
        // syn takes long to read a long number.
        let literal = self.cursor.literal().filter(|(literal, _)| literal.to_string().starts_with(['"', 'r']));
        if let Some(syn::Lit::Str(path)) = literal.map(|(literal, _)| syn::Lit::new(literal)) {
            self.advance();
            return Ok(Target::Path(path.value()));
        }
        if !self.eat_word("std") {
            return Err(self.expected_with_help("a path in quotes, or `std`", FORMS));
        }
        if !self.eat_symbols("::") {
            return Err(self.expected_with_help("`::`", FORMS));
        }
        // `atomic` is a reserved word.
        let name = self.word();
        if name.is_empty() {
            return Err(self.expected_with_help("the name of one part of the library", FORMS));
        }
        self.advance();
        Ok(Target::Library(name))
    }
}
