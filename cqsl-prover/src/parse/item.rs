//! Items, with their attributes, parameters and clauses.

use super::syntax::{Clauses, ExprKind, File, Item, ItemKind, Parameter};
use super::{Parser, Result};
use crate::{Diagnostic, Header, HeaderKind};
use cqsl_runtime::tree::{Comparison, SpanId, Type};
use proc_macro2::Delimiter::{Bracket, Parenthesis};
use proc_macro2::{TokenStream, TokenTree};
use syn::buffer::Cursor;

const CLAUSES: &[&str] = &["for", "where", "resource", "requires", "ensures", "invariant", "decreases"];

#[derive(Default)]
struct Attributes {
    docs: Vec<String>,
    fair_termination: Option<SpanId>,
    budget: Option<u64>,
}

/// The text of the doc comment that comes next, whether it is an inner one, and what follows it.
fn doc_comment(cursor: Cursor) -> Option<(String, bool, Cursor)> {
    let symbol =
        |cursor, wanted| Cursor::punct(cursor).filter(|(punct, _)| punct.as_char() == wanted).map(|found| found.1);
    let after_hash = symbol(cursor, '#')?;
    let after_bang = symbol(after_hash, '!');
    let (inside, _, after) = after_bang.unwrap_or(after_hash).group(Bracket)?;
    let (_, rest) = inside.ident().filter(|(word, _)| word == "doc")?;
    let (literal, _) = symbol(rest, '=')?.literal().filter(|(_, end)| end.eof())?;
    match syn::Lit::new(literal) {
        syn::Lit::Str(text) => Some((text.value(), after_bang.is_some(), after)),
        _ => None,
    }
}

impl Parser<'_> {
    pub(super) fn file(&mut self) -> File {
        let mut file = File::default();
        while !self.at_end() {
            let errors = self.diagnostics.len();
            let attributes = self.attributes();
            if self.at_end() && attributes.fair_termination.is_none() && attributes.budget.is_none() {
                break;
            }
            let Ok(mut item) = self.item(attributes) else {
                self.skip_to_item(&mut file);
                continue;
            };
            item.has_errors = self.diagnostics.len() > errors;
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
        let word = self.word();
        let Some(kind) = self.item_kind() else {
            return Err(self.expected("`fn`, `pred`, `lemma`, `program` or `theorem`"));
        };
        self.advance();
        let (identifier, name) = self.identifier(&format!("a name after `{word}`"))?;
        if let Some(span) = attributes.fair_termination.filter(|_| kind != HeaderKind::Theorem) {
            self.report(Diagnostic::invalid(span, "only a theorem can assume `fair_termination`"));
        }
        let rest = match kind {
            HeaderKind::Function => self.function(),
            HeaderKind::Predicate => self.predicate(),
            HeaderKind::Lemma => self.lemma(),
            HeaderKind::Program => self.program(),
            HeaderKind::Theorem => self.theorem(attributes.fair_termination),
        };
        self.eat(";");
        let header = Header { docs: attributes.docs, visibility, name: identifier, kind };
        Ok(Item {
            header,
            name,
            kind: rest.ok(),
            budget: attributes.budget,
            has_errors: false,
            mentions: std::mem::take(&mut self.mentions),
        })
    }

    fn item_kind(&self) -> Option<HeaderKind> {
        match self.word().as_str() {
            "fn" => Some(HeaderKind::Function),
            "pred" => Some(HeaderKind::Predicate),
            "lemma" => Some(HeaderKind::Lemma),
            "program" => Some(HeaderKind::Program),
            "theorem" => Some(HeaderKind::Theorem),
            _ => None,
        }
    }

    /// Moves to the attributes of the next item.
    fn skip_to_item(&mut self, file: &mut File) {
        let mut start = self.cursor;
        while !self.at_end() {
            if self.item_kind().is_some() && self.cursor.ident().is_some_and(|(_, after)| after.ident().is_some()) {
                self.cursor = start;
                return;
            }
            if self.eat_symbols("#") {
                self.eat_symbols("!");
                self.take_group(Bracket);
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

    fn take_group(&mut self, delimiter: proc_macro2::Delimiter) -> Option<TokenTree> {
        if self.at_group(delimiter) { self.advance() } else { None }
    }

    /// Away from the front of an item, a doc comment is only a comment.
    pub(super) fn skip_doc_comments(&mut self) {
        while let Some((_, _, after)) = doc_comment(self.cursor) {
            self.cursor = after;
        }
    }

    fn attributes(&mut self) -> Attributes {
        let mut attributes = Attributes::default();
        loop {
            if let Some((text, inner, after)) = doc_comment(self.cursor) {
                attributes.docs.extend((!inner).then_some(text));
                self.cursor = after;
                continue;
            }
            if !self.eat_symbols("#") {
                return attributes;
            }
            let first = self.last;
            let outer = !self.eat_symbols("!");
            let assumption = self.cursor.group(Bracket).and_then(|(inside, ..)| {
                let (_, rest) = inside.ident().filter(|(word, _)| word == "assume")?;
                let (inside, ..) = rest.group(Parenthesis).filter(|(.., end)| end.eof())?;
                inside.ident().filter(|(word, end)| word == "fair_termination" && end.eof())
            });
            let budget = self.cursor.group(Bracket).and_then(|(inside, ..)| inside.ident());
            let budget = budget.filter(|(word, _)| outer && word == "budget");
            self.take_group(Bracket);
            let span = self.since(first);
            if outer && assumption.is_some() {
                attributes.fair_termination = Some(span);
            } else if let Some((_, arguments)) = budget {
                if attributes.budget.is_some() {
                    self.report(Diagnostic::invalid(span, "an item takes only one budget").help("remove one of them"));
                } else {
                    attributes.budget = self.budget(arguments, span);
                }
            } else {
                let help =
                    "an item takes doc comments and `#[budget(N)]`, and a theorem also `#[assume(fair_termination)]`";
                self.report(Diagnostic::invalid(span, "unknown attribute").help(help));
            }
        }
    }

    fn visibility(&mut self) -> TokenStream {
        if self.word() != "pub" {
            return TokenStream::new();
        }
        let first = self.here();
        let tokens: TokenStream = self.advance().into_iter().chain(self.take_group(Parenthesis)).collect();
        if syn::parse2::<syn::Visibility>(tokens.clone()).is_ok() {
            return tokens;
        }
        let error = Diagnostic::invalid(self.since(first), "this is no visibility");
        self.report(error.help("write `pub`, `pub(crate)`, `pub(super)` or `pub(in path)`"));
        TokenStream::new()
    }

    fn function(&mut self) -> Result<ItemKind> {
        let parameters = self.parameters()?;
        if !self.eat("->") {
            return Err(self.expected_with_help("`->`", "a `fn` states its type: `int`, `real`, `prob` or `bool`"));
        }
        if self.word() == "set" {
            return Err(self.expected("`int`, `real`, `prob` or `bool`"));
        }
        let returns = self.ty()?;
        let clauses = self.clauses("a `fn`", &["ensures", "decreases"])?;
        Ok(ItemKind::Function { parameters, returns, clauses, body: self.braced_expression()? })
    }

    fn predicate(&mut self) -> Result<ItemKind> {
        let parameters = self.parameters()?;
        self.clauses("a `pred`", &[])?;
        Ok(ItemKind::Predicate { parameters, body: self.braced_expression()? })
    }

    fn lemma(&mut self) -> Result<ItemKind> {
        let parameters = self.parameters()?;
        let clauses = self.clauses("a lemma", &["where"])?;
        let body = self.braced_expression()?;
        if let ExprKind::Chain(left, links) = *body.kind
            && let Ok([(Comparison::LessOrEqual, right)]) = <[_; 1]>::try_from(links)
        {
            return Ok(ItemKind::Lemma { parameters, clauses, left, right });
        }
        let error = Diagnostic::invalid(body.span, "a lemma has the form `X <= Y`");
        Err(self.report(error.help("state an equation as two lemmas, and a condition `b` as `1 <= [b]`")))
    }

    fn program(&mut self) -> Result<ItemKind> {
        let parameters = self.parameters()?;
        let clauses = self.clauses("a program", &["for", "where", "resource", "requires", "ensures"])?;
        Ok(ItemKind::Program { parameters, clauses, body: self.block()? })
    }

    fn theorem(&mut self, fair_termination: Option<SpanId>) -> Result<ItemKind> {
        if !self.eat_word("on") {
            return Err(self.expected_with_help("`on`", "a theorem names its program: `theorem NAME on PROGRAM`"));
        }
        let program = self.name("the name of a program")?;
        self.mentions.claims.push(program.clone());
        let clauses = self.clauses("a theorem", &["for", "where", "resource", "requires", "ensures", "decreases"])?;
        if !self.eat_word("by") {
            return Err(self.expected_with_help("`by`", "a theorem ends with its proof: `by PROOF;`"));
        }
        let proof = self.proof()?;
        if self.operator() != Some(";") {
            return Err(self.missing_semicolon("the proof"));
        }
        Ok(ItemKind::Theorem { program, fair_termination, clauses, proof })
    }

    fn parameters(&mut self) -> Result<Vec<Parameter>> {
        self.group(Parenthesis, "parameters in `(…)`", |parser| parser.list(Self::parameter))
    }

    fn parameter(&mut self) -> Result<Parameter> {
        self.skip_doc_comments();
        let name = self.name("the name of a parameter")?;
        if !self.eat(":") {
            return Err(
                self.expected_with_help("`:`", format!("each parameter has a type, as in `{}: int`", name.text))
            );
        }
        Ok(Parameter { name, ty: self.ty()? })
    }

    fn ty(&mut self) -> Result<Type> {
        let ty = match self.word().as_str() {
            "int" => Type::Int,
            "real" => Type::Real,
            "prob" => Type::Prob,
            "bool" => Type::Bool,
            "set" => Type::Set,
            _ => return Err(self.expected_with_help("a type", "the types are `int`, `real`, `prob`, `bool` and `set`")),
        };
        self.advance();
        Ok(ty)
    }

    /// The clauses that `owner` takes, each at most once and in the order of `allowed`.
    pub(super) fn clauses(&mut self, owner: &str, allowed: &[&str]) -> Result<Clauses> {
        let mut clauses = Clauses::default();
        let mut seen: Vec<&str> = Vec::new();
        loop {
            self.skip_doc_comments();
            let next = self.word();
            let Some(&word) = CLAUSES.iter().find(|clause| **clause == next) else { return Ok(clauses) };
            self.advance();
            self.check_clause(owner, allowed, &seen, word)?;
            seen.push(word);
            let clause = match word {
                "for" => {
                    clauses.logical = self.parameters()?;
                    continue;
                }
                "where" => &mut clauses.condition,
                "resource" => &mut clauses.resource,
                "requires" => &mut clauses.requires,
                "ensures" => &mut clauses.ensures,
                "invariant" => &mut clauses.invariant,
                _ => &mut clauses.decreases,
            };
            *clause = Some(self.expression()?);
        }
    }

    fn check_clause(&mut self, owner: &str, allowed: &[&str], seen: &[&str], word: &str) -> Result<()> {
        let place = |word: &str| allowed.iter().position(|clause| *clause == word);
        let order = || format!("the clauses of {owner} are, in this order: `{}`", allowed.join("`, `"));
        let (message, help) = if place(word).is_none() {
            (format!("{owner} takes no `{word}`"), if allowed.is_empty() { "remove it".into() } else { order() })
        } else if seen.contains(&word) {
            let help = "join the two: conditions with `&&`, expectations with `*` or `**`";
            (format!("{owner} takes only one `{word}`"), help.into())
        } else if let Some(later) = seen.iter().find(|earlier| place(earlier) > place(word)) {
            (format!("`{word}` must come before `{later}`"), order())
        } else {
            return Ok(());
        };
        let span = self.since(self.last);
        Err(self.report(Diagnostic::invalid(span, message).help(help)))
    }
}
