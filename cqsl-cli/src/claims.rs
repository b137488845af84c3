//! States the claims that `cqsl check` has proved.

use crate::diagnostics;
use crate::model::Model;
use cqsl_prover::Report;
use cqsl_runtime::tree::print;
use cqsl_runtime::tree::{Claim, Expr, Item, ItemKind, Mean, Module};
use serde_json::{Value, json};
use std::fmt;

/// A claim that holds.
pub struct Proved<'a> {
    item: &'a Item,
    keyword: &'static str,
    pub is_total: bool,
    is_inferred: bool,
    /// The program that a theorem is on.
    pub program: Option<&'a str>,
    /// In the language's own notation, a line each.
    pub clauses: Vec<String>,
    pub assumptions: Vec<&'static str>,
    /// In plain words, with code between backticks.
    pub sentence: String,
}

impl<'a> Proved<'a> {
    /// Those of the main file, or of the imported file of this name. None if anything in the module failed, since one claim may rest on another.
    pub fn in_file(model: &Model, file: Option<&str>, report: &'a Report) -> Vec<Proved<'a>> {
        let Some(module) = model.proof(report).map(|proof| proof.module()) else { return Vec::new() };
        module
            .items
            .iter()
            .filter(|item| module.file(item.span) == file)
            .filter_map(|item| Proved::of(module, item))
            .map(|claim| Proved { is_inferred: model.inferred.contains(&claim.item.name), ..claim })
            .collect()
    }

    /// What an item claims, for a caller that gives the verdict itself.
    pub fn of(module: &'a Module, item: &'a Item) -> Option<Proved<'a>> {
        let is_total = match &item.kind {
            ItemKind::Program(program) => program.total,
            ItemKind::Theorem(theorem) => module.is_total(theorem.program),
            _ => false,
        };
        let sentence = cqsl_runtime::sentence(module, item)?;
        let plain = |keyword, clauses| Proved {
            item,
            keyword,
            is_total,
            is_inferred: false,
            program: None,
            clauses,
            assumptions: Vec::new(),
            sentence,
        };
        match &item.kind {
            ItemKind::Lemma(lemma) => {
                let condition = clause(module, "where", &lemma.condition);
                Some(plain("lemma", condition.into_iter().chain([print::lemma_claim(module, &lemma.claim)]).collect()))
            }
            ItemKind::Program(program) if program.has_claim() => {
                Some(plain("program", clauses(module, &program.claim)))
            }
            ItemKind::Theorem(theorem) => Some(Proved {
                program: Some(&module.item(theorem.program).name),
                assumptions: theorem.fair_termination.iter().map(|_| "fair_termination").collect(),
                ..plain("theorem", clauses(module, &theorem.claim))
            }),
            _ => None,
        }
    }

    /// Such as `lemma` or `total program`.
    pub fn kind(&self) -> String {
        format!("{}{}", if self.is_total { "total " } else { "" }, self.keyword)
    }

    pub fn to_json(&self, model: &Model) -> Value {
        let fields = json!({
            "kind": self.keyword,
            "name": self.item.name,
            "program": self.program,
            "text": self.clauses.join(" "),
            "sentence": self.sentence,
            "total": self.is_total,
            "inferred": self.is_inferred,
            "assumptions": self.assumptions,
        });
        diagnostics::located(model, self.item.span, fields)
    }
}

impl fmt::Display for Proved<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "proved {} {}", self.kind(), self.item.name)?;
        self.program.iter().try_for_each(|program| write!(formatter, " on {program}"))?;
        formatter.write_str(if self.is_inferred { " (proof inferred)" } else { "" })?;
        self.clauses.iter().try_for_each(|clause| write!(formatter, "\n    {clause}"))?;
        self.assumptions.iter().try_for_each(|assumption| write!(formatter, "\n    assuming {assumption}"))?;
        write!(formatter, "\n    {}", self.sentence)
    }
}

fn clauses(module: &Module, claim: &Claim) -> Vec<String> {
    let logical: Vec<_> = claim.logical.iter().map(|variable| module.variable(*variable).name.as_str()).collect();
    let or_one = |word, written| clause(module, word, written).or_else(|| Some(format!("{word} 1")));
    let clauses = [
        (!logical.is_empty()).then(|| format!("for all {}", logical.join(", "))),
        clause(module, "where", &claim.condition),
        clause(module, "resource", &claim.resource),
        or_one("requires", &claim.requires),
        or_one("ensures", &claim.ensures),
        claim.mean.as_ref().map(|Mean { value, bound }| {
            format!("mean {} <= {}", print::expression(module, value), print::expression(module, bound))
        }),
    ];
    clauses.into_iter().flatten().collect()
}

fn clause(module: &Module, word: &str, written: &Option<Expr>) -> Option<String> {
    written.as_ref().map(|expression| format!("{word} {}", print::expression(module, expression)))
}
