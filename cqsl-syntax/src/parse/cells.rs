//! `<e>` and `a[i]`, which read a cell, and `A[i]` of an array.

use super::ast::{Binary, Expr, ExprKind};
use super::tokens::{next_token, operator_at};
use super::{Parser, Result};
use cqsl_runtime::tree::Arithmetic;
use proc_macro2::Delimiter::Bracket;
use proc_macro2::Span;
use syn::buffer::Cursor;

impl Parser<'_> {
    /// `<e>`. Its `>` is taken alone, whatever follows it.
    pub(super) fn load(&mut self) -> Result<ExprKind> {
        self.eat_symbols("<");
        let outer = std::mem::replace(&mut self.in_address, true);
        let address = self.nested(Self::sum);
        self.in_address = outer;
        let address = address?;
        if !self.eat_symbols(">") {
            return Err(self.expected("`>` after the address"));
        }
        Ok(ExprKind::Load(address))
    }

    /// `base[i][j]…`, with any number of indices.
    pub(super) fn indexed(&mut self, first: Span, mut base: Expr) -> Result<Expr> {
        // Outside code, `p [x > 0]` more likely lacks a `*`.
        while self.cursor.group(Bracket).is_some_and(|(inside, ..)| self.in_code || !is_condition_or_cell(inside)) {
            let index = self.group(Bracket, "`[`", Self::expression)?;
            let kind = if self.in_code {
                ExprKind::Load(self.node(first, ExprKind::Binary(Binary::Arithmetic(Arithmetic::Add), base, index))?)
            } else {
                ExprKind::Index(base, index)
            };
            base = self.node(first, kind)?;
        }
        Ok(base)
    }
}

fn is_condition_or_cell(inside: Cursor) -> bool {
    if inside.ident().is_some_and(|(word, _)| word == "if") {
        return false;
    }
    std::iter::successors(Some(inside), |cursor| Some(next_token(*cursor)?.1)).any(|cursor| {
        matches!(operator_at(cursor), Some("|->" | "==" | "!=" | "<" | "<=" | ">" | ">=" | "&&" | "||" | "!"))
            || cursor.ident().is_some_and(|(word, _)| ["emp", "in", "true", "false"].iter().any(|it| word == it))
    })
}
