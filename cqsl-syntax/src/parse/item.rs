//! Items.

use super::ast::{File, Item, ItemKind, Proof, ProofKind};
use super::attributes::Attributes;
use super::clauses::FUNCTION;
use super::{Parser, Reported, Result};
use crate::{Header, HeaderKind};
use cqsl_messages::{Diagnostic, syntax};
use cqsl_runtime::tree::SpanId;

impl Parser<'_> {
    pub(super) fn file(&mut self) -> File {
        let mut file = File::default();
        while !self.at_end() {
            let errors = self.diagnostics.len();
            let attributes = self.attributes();
            if self.at_end()
                && attributes.fair_termination.is_none()
                && attributes.budget.is_none()
                && !attributes.no_infer
            {
                break;
            }
            if self.at_import() {
                file.imports.push(self.import(&attributes));
                if file.imports.last().is_some_and(|import| import.target.is_none()) {
                    self.skip_to_item(&mut file);
                }
                continue;
            }
            let Ok(mut item) = self.item(attributes) else {
                self.skip_to_item(&mut file);
                continue;
            };
            item.error = Reported::among(&self.diagnostics[errors..]);
            if item.kind.is_none() {
                self.skip_to_item(&mut file);
            }
            file.items.push(item);
        }
        file
    }

    /// Fails only if the item has no kind or no name.
    fn item(&mut self, attributes: Attributes) -> Result<Item> {
        let visibility = self.visibility();
        let total = self.eat_word("total").then(|| self.since(self.last));
        let word = self.word();
        let Some(kind) = self.item_kind() else {
            return Err(self.expected("`use`, `const`, `fn`, `pred`, `lemma`, `program` or `theorem`"));
        };
        self.advance();
        let (identifier, name) = self.identifier(&format!("a name after `{word}`"))?;
        if let Some(span) = attributes.fair_termination.filter(|_| kind != HeaderKind::Theorem) {
            self.report(Diagnostic::invalid(span, "only a theorem can assume `fair_termination`"));
        }
        if let Some(span) = total.filter(|_| kind != HeaderKind::Program) {
            self.report(syntax::misplaced_total(span));
        }
        let rest = match kind {
            HeaderKind::Constant => self.constant(),
            HeaderKind::Function => self.function(),
            HeaderKind::Predicate => self.predicate(),
            HeaderKind::Lemma => self.lemma(),
            HeaderKind::Program => self.program(total.is_some()),
            HeaderKind::Theorem => self.theorem(name.span, attributes.fair_termination),
        };
        self.eat(";");
        match &rest {
            Ok(
                ItemKind::Function { parameters, .. }
                | ItemKind::Predicate { parameters, .. }
                | ItemKind::Lemma { parameters, .. },
            ) => {
                self.mentions.hide(0, parameters.iter().map(|it| &it.name));
            }
            // No constant can rest on a program or a theorem, so a name too many in one of those closes no circle.
            Ok(ItemKind::Constant { .. } | ItemKind::Program(_) | ItemKind::Theorem { .. }) | Err(_) => {}
        }
        let header = Header { docs: attributes.docs, visibility, name: identifier, kind, infers: !attributes.no_infer };
        Ok(Item {
            header,
            name,
            kind: rest.ok(),
            budget: attributes.budget,
            error: None,
            mentions: std::mem::take(&mut self.mentions),
        })
    }

    pub(super) fn at_total(&self) -> bool {
        let is_program = |after: syn::buffer::Cursor<'_>| after.ident().is_some_and(|next| next.0 == "program");
        self.cursor.ident().is_some_and(|(word, after)| word == "total" && is_program(after))
    }

    pub(super) fn item_kind(&self) -> Option<HeaderKind> {
        match self.word().as_str() {
            "const" => Some(HeaderKind::Constant),
            "fn" => Some(HeaderKind::Function),
            "pred" => Some(HeaderKind::Predicate),
            "lemma" => Some(HeaderKind::Lemma),
            "program" => Some(HeaderKind::Program),
            "theorem" => Some(HeaderKind::Theorem),
            _ => None,
        }
    }

    fn constant(&mut self) -> Result<ItemKind> {
        const FORM: &str = "a constant is written `const NAME: int = e;`";
        if !self.eat(":") {
            return Err(self.expected_with_help("`:`", FORM));
        }
        if self.word() == "array" {
            return Err(self.expected("`int`, `real`, `prob`, `bool` or `set`"));
        }
        let ty = self.ty()?;
        if !self.eat("=") {
            return Err(self.expected_with_help("`=`", FORM));
        }
        let definition = self.expression()?;
        if self.operator() != Some(";") {
            return Err(self.missing_semicolon("the constant"));
        }
        Ok(ItemKind::Constant { ty, definition })
    }

    fn function(&mut self) -> Result<ItemKind> {
        let parameters = self.parameters()?;
        if !self.eat("->") {
            return Err(self.expected_with_help("`->`", "a `fn` states its type: `int`, `real`, `prob` or `bool`"));
        }
        if matches!(self.word().as_str(), "set" | "array") {
            return Err(self.expected("`int`, `real`, `prob` or `bool`"));
        }
        let returns = self.ty()?;
        let clauses = self.clauses(FUNCTION, &["uses", "ensures", "decreases"])?;
        Ok(ItemKind::Function { parameters, returns, clauses, body: self.braced_expression()? })
    }

    fn predicate(&mut self) -> Result<ItemKind> {
        let parameters = self.parameters()?;
        let clauses = self.clauses("a `pred`", &["uses"])?;
        Ok(ItemKind::Predicate { parameters, clauses, body: self.braced_expression()? })
    }

    fn program(&mut self, total: bool) -> Result<ItemKind> {
        let parameters = self.parameters()?;
        let results = self.results()?;
        let clauses = self
            .clauses("a program", &["for", "uses", "where", "resource", "requires", "ensures", "mean", "decreases"])?;
        Ok(ItemKind::Program(super::ast::Program { total, parameters, results, clauses, body: self.block()? }))
    }

    fn theorem(&mut self, name: SpanId, fair_termination: Option<SpanId>) -> Result<ItemKind> {
        if !self.eat_word("on") {
            return Err(self.expected_with_help("`on`", "a theorem names its program: `theorem NAME on PROGRAM`"));
        }
        let program = self.name("the name of a program")?;
        self.mentions.claims.push(program.clone());
        let clauses = self
            .clauses("a theorem", &["for", "uses", "where", "resource", "requires", "ensures", "mean", "decreases"])?;
        if self.operator() == Some(";") {
            let proof = Proof { kind: Box::new(ProofKind::Missing), span: name };
            return Ok(ItemKind::Theorem { program, fair_termination, clauses, proof });
        }
        if !self.eat_word("by") {
            return Err(self.expected_with_help(
                "`by` or `;`",
                "a theorem ends with its proof, `by PROOF;`, or with `;` if that is to be inferred",
            ));
        }
        let proof = self.proof()?;
        if self.operator() != Some(";") {
            return Err(self.missing_semicolon("the proof"));
        }
        Ok(ItemKind::Theorem { program, fair_termination, clauses, proof })
    }
}
