//! Parameters, and the clauses of items, loops, threads and frames.

use super::ast::{Clauses, Name, Parameter};
use super::{Parser, Result};
use cqsl_messages::{Diagnostic, syntax};
use cqsl_runtime::tree::Type;
use proc_macro2::Delimiter::Parenthesis;

const CLAUSES: &[&str] = &[
    "for",
    "uses",
    "where",
    "resource",
    "requires",
    "ensures",
    "invariant",
    "within",
    "decreases",
    "up_to",
    "mean",
    "chance",
];

/// The owner whose `ensures` binds `result`.
pub(super) const FUNCTION: &str = "a `fn`";

impl Parser<'_> {
    pub(super) fn parameters(&mut self) -> Result<Vec<Parameter>> {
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

    /// `-> r` or `-> (r, s)`, if it comes next.
    pub(super) fn results(&mut self) -> Result<Vec<Name>> {
        if !self.eat("->") {
            Ok(Vec::new())
        } else if self.at_group(Parenthesis) {
            self.group(Parenthesis, "`(`", |parser| parser.list(Self::result))
        } else {
            Ok(vec![self.result()?])
        }
    }

    fn result(&mut self) -> Result<Name> {
        let name = self.name("the name of a result")?;
        if self.operator() == Some(":") {
            return Err(self.report(syntax::typed_result(name.span)));
        }
        Ok(name)
    }

    pub(super) fn ty(&mut self) -> Result<Type> {
        let ty = match self.word().as_str() {
            "int" => Type::Int,
            "real" => Type::Real,
            "prob" => Type::Prob,
            "bool" => Type::Bool,
            "set" => Type::Set,
            "array" => Type::Array,
            _ => {
                let help = "the types are `int`, `real`, `prob`, `bool`, `set` and `array`";
                return Err(self.expected_with_help("a type", help));
            }
        };
        self.advance();
        Ok(ty)
    }

    /// The clauses that `owner` takes, each at most once and in the order of `allowed`. The box keeps the frames of
    /// nested statements small.
    pub(super) fn clauses(&mut self, owner: &str, allowed: &[&'static str]) -> Result<Box<Clauses>> {
        let mut clauses = Box::<Clauses>::default();
        let mut seen: Vec<&str> = Vec::new();
        loop {
            self.skip_doc_comments();
            let next = self.word();
            let found = CLAUSES
                .iter()
                .find(|clause| **clause == next && !(matches!(&*next, "uses" | "mean" | "chance") && self.at_target()));
            let Some(&word) = found else { return Ok(clauses) };
            if word == "mean" && !allowed.contains(&"mean") && self.mean_of_clause(&mut clauses, allowed, &mut seen)? {
                continue;
            }
            self.advance();
            self.check_clause(owner, allowed, &seen, word)?;
            seen.push(word);
            let clause = match word {
                "for" => {
                    clauses.logical = self.parameters()?;
                    continue;
                }
                "uses" => {
                    clauses.uses = self.instances()?;
                    continue;
                }
                "mean" => {
                    clauses.mean = Some(self.claimed_mean()?);
                    continue;
                }
                "chance" => &mut clauses.chance,
                "where" => &mut clauses.condition,
                "resource" => &mut clauses.resource,
                "requires" => &mut clauses.requires,
                "ensures" => &mut clauses.ensures,
                "invariant" => &mut clauses.invariant,
                "within" => &mut clauses.within,
                "up_to" => &mut clauses.up_to,
                _ => &mut clauses.decreases,
            };
            let from = self.mentions.reads.len();
            *clause = Some(self.annotation()?);
            if owner == FUNCTION && word == "ensures" {
                self.mentions.hide(from, [&Name { text: "result".into(), span: Default::default() }]);
            }
        }
    }

    fn check_clause(&mut self, owner: &str, allowed: &[&str], seen: &[&str], word: &str) -> Result<()> {
        let place = |word: &str| allowed.iter().position(|clause| *clause == word);
        let order = || format!("the clauses of {owner} are, in this order: `{}`", allowed.join("`, `"));
        let (message, help) = if place(word).is_none() {
            (format!("{owner} takes no `{word}`"), order())
        } else if seen.contains(&word) {
            let help = match word {
                "uses" => "list the lemmas in one, as in `uses first(n), second(n)`",
                _ => "join the two: conditions with `&&`, expectations with `*` or `**`",
            };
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
