//! Finds where to go on after an error, and notes the words that are skipped, so that no use of one is a second error.

use super::Parser;
use super::ast::File;
use super::tokens::next_token;
use proc_macro2::Delimiter::{Brace, Bracket, Parenthesis};
use proc_macro2::TokenTree;
use syn::buffer::Cursor;

impl<'a> Parser<'a> {
    /// Moves to the attributes of the next item.
    pub(super) fn skip_to_item(&mut self, file: &mut File) {
        let mut start = self.cursor;
        while !self.at_end() {
            let is_named = self.cursor.ident().is_some_and(|(_, after)| after.ident().is_some());
            if (self.item_kind().is_some() && is_named) || self.at_import() {
                self.cursor = start;
                return;
            }
            if self.eat_symbols("#") {
                self.eat_symbols("!");
                self.take_group(Bracket);
            } else if self.at_total() {
                self.advance();
            } else if self.eat_word("pub") {
                self.take_group(Parenthesis);
            } else {
                if let Some(TokenTree::Ident(word)) = self.advance() {
                    file.skipped.insert(word.to_string());
                }
                start = self.cursor;
            }
        }
    }

    /// Moves to where the statement that began at `start` most likely ends.
    pub(super) fn skip_statement(&mut self, start: Cursor<'a>) {
        let failed_at = std::mem::replace(&mut self.cursor, start);
        while let Some(token) = self.advance() {
            let ends = match token {
                TokenTree::Punct(punct) => punct.as_char() == ';',
                TokenTree::Group(group) => group.delimiter() == Brace && !self.at_continuation(),
                _ => false,
            };
            if ends && self.cursor >= failed_at {
                break;
            }
        }
        self.note_skipped(start);
    }

    /// Whether what follows a `}` still belongs to the same statement.
    fn at_continuation(&self) -> bool {
        let clause = ["else", "invariant", "within", "decreases", "up_to", "requires", "ensures"]
            .contains(&self.word().as_str());
        // Any other block can be read as a statement, even if it is the body of the broken one.
        let branch =
            self.cursor.group(Brace).and_then(|(.., after)| after.ident()).is_some_and(|(word, _)| word == "else");
        clause
            || self.at_word_before_block("or")
            || branch
            || self.at_group(Bracket)
            || self.operator().is_some_and(|sign| sign != "<" && !self.at_dereference())
    }

    pub(super) fn note_skipped(&mut self, mut from: Cursor<'a>) {
        let mut pending = Vec::new();
        while let Some((token, after)) = next_token(from).filter(|_| from < self.cursor) {
            pending.push(token);
            from = after;
        }
        while let Some(token) = pending.pop() {
            match token {
                TokenTree::Ident(word) => drop(self.mentions.skipped.insert(word.to_string())),
                TokenTree::Group(group) => pending.extend(group.stream()),
                _ => {}
            }
        }
    }
}
