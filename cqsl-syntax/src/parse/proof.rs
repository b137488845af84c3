//! The proofs of theorems.

use super::ast::{Expr, Name, Proof, ProofKind};
use super::tokens::operator_at;
use super::{Parser, Result};
use proc_macro2::Delimiter::{Brace, Parenthesis};

impl Parser<'_> {
    pub(super) fn proof(&mut self) -> Result<Proof> {
        let first = self.here();
        let keyword = self.spans.add(first, first);
        let word = self.word();
        let (kind, span) = if word == "if" {
            let body = |parser: &mut Self| parser.group(Brace, "`{`", Self::proof);
            (ProofKind::If(self.full_conditional("a proof", body)?), keyword)
        } else if let Some((form, operands)) = Self::combinator(&word).filter(|_| self.at_combinator(&word)) {
            self.advance();
            let kind = self.group(Parenthesis, "`(`", |parser| {
                let kind = operands(parser, form)?;
                parser.eat(",");
                if parser.at_end() {
                    Ok(kind)
                } else {
                    Err(parser.expected_with_help("`)`", format!("write `{form}`")))
                }
            })?;
            (kind, keyword)
        } else {
            (self.use_of_claim()?, self.since(first))
        };
        Ok(Proof { kind: Box::new(kind), span })
    }

    /// How a combinator is written, and the parser of its operands.
    #[expect(clippy::type_complexity)]
    fn combinator(word: &str) -> Option<(&'static str, fn(&mut Self, &str) -> Result<ProofKind>)> {
        Some(match word {
            "max" => ("max(P, Q)", |parser, form| Ok(ProofKind::Max(parser.proof()?, parser.next_proof(form)?))),
            "min" => ("min(P, Q)", |parser, form| Ok(ProofKind::Min(parser.proof()?, parser.next_proof(form)?))),
            "share" => ("share(P)", |parser, _| Ok(ProofKind::Share(parser.proof()?))),
            "frame" => ("frame(P, Z)", |parser, form| {
                let proof = parser.proof()?;
                parser.comma(form)?;
                Ok(ProofKind::Frame(proof, parser.expression()?))
            }),
            "convex" => ("convex(e, P, Q)", |parser, form| {
                Ok(ProofKind::Convex(parser.expression()?, parser.next_proof(form)?, parser.next_proof(form)?))
            }),
            "superlin" => ("superlin(a, P, Q)", |parser, form| {
                Ok(ProofKind::Superlin(parser.expression()?, parser.next_proof(form)?, parser.next_proof(form)?))
            }),
            _ => return None,
        })
    }

    /// An item may be named `max`. Its use has no arguments, or named ones.
    fn at_combinator(&self, word: &str) -> bool {
        let operands = self.cursor.ident().and_then(|(_, after)| after.group(Parenthesis));
        let named =
            |inside: syn::buffer::Cursor| inside.ident().is_some_and(|(_, rest)| operator_at(rest) == Some("="));
        matches!(word, "share" | "frame") || operands.is_some_and(|(inside, ..)| !inside.eof() && !named(inside))
    }

    fn comma(&mut self, form: &str) -> Result<()> {
        if self.eat(",") { Ok(()) } else { Err(self.expected_with_help("`,`", format!("write `{form}`"))) }
    }

    fn next_proof(&mut self, form: &str) -> Result<Proof> {
        self.comma(form)?;
        self.proof()
    }

    fn use_of_claim(&mut self) -> Result<ProofKind> {
        if self.cursor.ident().is_none() {
            let help = "a proof is the name of the program or of a theorem on it, `zero`, or a rule like `max(P, Q)`";
            return Err(self.expected_with_help("a proof", help));
        }
        let name = self.name("a proof")?;
        self.mentions.claims.push(name.clone());
        Ok(ProofKind::Use(name, self.named_arguments()?))
    }

    /// `(v = e, …)`, if it comes next.
    pub(super) fn named_arguments(&mut self) -> Result<Vec<(Name, Expr)>> {
        if !self.at_group(Parenthesis) {
            return Ok(Vec::new());
        }
        self.group(Parenthesis, "`(`", |parser| parser.list(Self::named_argument))
    }

    fn named_argument(&mut self) -> Result<(Name, Expr)> {
        let help = "a use gives each logical variable by name, as in `claim(v = 1)`";
        let name = self.name("the name of a logical variable").map_err(|reported| self.help(reported, help))?;
        if !self.eat("=") {
            return Err(self.expected_with_help("`=`", help));
        }
        Ok((name, self.expression()?))
    }
}
