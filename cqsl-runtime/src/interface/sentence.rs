//! Says a claim in plain words, for the command line, the report and the generated docs.

use super::Instance;
use crate::tree::{Arithmetic, Claim, Expr, ExprKind, Item, ItemKind, Lemma, Module, Program, print, written};
use num_traits::{One, Zero};
use std::collections::BTreeSet;

/// What an item claims, proved or not. All of the model's own text stands between backticks, and has none itself.
pub fn sentence(module: &Module, item: &Item) -> Option<String> {
    let words = match &item.kind {
        ItemKind::Lemma(lemma) => of_lemma(module, lemma),
        ItemKind::Program(program) if program.has_claim() => Wording { module, program }.claim(&program.claim, false),
        ItemKind::Theorem(theorem) => Wording { module, program: module.program(theorem.program)? }
            .claim(&theorem.claim, theorem.fair_termination.is_some()),
        _ => return None,
    };
    let mut letters = words.chars();
    Some(letters.next()?.to_uppercase().chain(letters).chain(['.']).collect())
}

fn code(module: &Module, expression: &Expr) -> String {
    format!("`{}`", print::expression(module, expression))
}

fn of_lemma(module: &Module, lemma: &Lemma) -> String {
    let given = lemma.condition.iter().map(|condition| format!(" that satisfy {}", code(module, condition)));
    let heaps = if lemma.claim.as_condition().is_some() { "" } else { ", on every heap" };
    let claim = print::lemma_claim(module, &lemma.claim);
    format!("for all arguments{}{heaps}, `{claim}` holds", given.collect::<String>())
}

struct Wording<'a> {
    module: &'a Module,
    program: &'a Program,
}

impl Wording<'_> {
    fn claim(&self, claim: &Claim, assumes_termination: bool) -> String {
        let [before, after] = [&claim.requires, &claim.ensures].map(|it| Instance::with_resource(it.as_ref(), claim));
        // A claim with a mean promises `ensures` for certain, wherever it promises anything.
        let has_mean = claim.mean.is_some();
        let is_sure = has_mean || self.is_condition(&before);
        let mut parts = Vec::new();
        if assumes_termination {
            parts.push("assuming without proof that every fair scheduler ends the program with probability 1".into());
        }
        if !claim.logical.is_empty() {
            let names: Vec<_> =
                claim.logical.iter().map(|id| format!("`{}`", self.module.variable(*id).name)).collect();
            parts.push(format!("for every {}", names.join(" and ")));
        }
        parts.extend(claim.condition.iter().map(|condition| format!("given {}", code(self.module, condition))));
        let start = is_sure.then(|| self.holds(&before, "is above 0")).flatten();
        parts.extend(start.map(|holds| format!("from any state in which {holds}")));
        let fair = if self.program.total || assumes_termination { "fair " } else { "" };
        parts.push(format!("under every {fair}scheduler"));
        let bound = (!is_sure).then(|| self.at_start(&before));
        parts.push(if has_mean || self.is_condition(&after) {
            self.of_event(bound, self.holds(&after, "is 1"))
        } else {
            let endless = if self.program.total { "0 too" } else { "as a success, worth 1" };
            let (value, bound) = (code(self.module, &after), bound.unwrap_or("1".into()));
            format!(
                "the expected final value of {value} is at least {bound}, where a run that aborts counts 0, and one \
                 that never ends counts {endless}"
            )
        });
        let mean = claim.mean.iter().map(|mean| {
            let endless = if self.program.total { "" } else { ", where a run that never ends counts 0" };
            let (value, bound) = (print::expression(self.module, &mean.value), self.at_start(&mean.bound));
            format!("; the mean of `max(0, {value})` at the end is at most {bound}{endless}")
        });
        parts.join(", ") + &mean.collect::<String>()
    }

    /// With no `bound`, the probability is 1.
    fn of_event(&self, bound: Option<String>, holds: Option<String>) -> String {
        let and_holds = |joint: &str| holds.iter().map(|holds| format!("{joint} {holds}")).collect::<String>();
        match (self.program.total, bound) {
            (true, None) => format!("with probability 1, the program ends{}", and_holds(" and")),
            (true, Some(bound)) => format!(
                "with probability at least {bound}, the program ends{}; otherwise it may even abort, deadlock or run \
                 for ever",
                and_holds(" and")
            ),
            (false, None) => {
                format!("the program does not abort{}; it need not end", and_holds(", and if it ends,"))
            }
            (false, Some(bound)) => format!(
                "with probability at least {bound}, the program does not abort{}; a run that never ends counts as a \
                 success",
                and_holds(", and if it ends,")
            ),
        }
    }

    /// `None` if it always does.
    fn holds(&self, expectation: &Expr, if_weighted: &str) -> Option<String> {
        match &expectation.kind {
            ExprKind::Number(value) if value.is_one() => None,
            ExprKind::Iverson(condition) => Some(format!("{} holds", code(self.module, condition))),
            _ if self.is_condition(expectation) => Some(format!("{} holds", code(self.module, expectation))),
            _ => Some(format!("{} {if_weighted}", code(self.module, expectation))),
        }
    }

    fn at_start(&self, number: &Expr) -> String {
        let written = written(&self.program.body);
        let may_change = number.spatial || number.free.iter().any(|variable| written.contains_key(variable));
        format!("{}{}", if may_change { "the initial value of " } else { "" }, code(self.module, number))
    }

    /// Whether its form shows that it is only ever 0 or 1. A plain 0 is better said as a bound.
    fn is_condition(&self, expectation: &Expr) -> bool {
        use {self::Arithmetic::*, ExprKind::*};
        let (mut parts, mut seen) = (vec![expectation], BTreeSet::new());
        while let Some(part) = parts.pop() {
            match &part.kind {
                Iverson(_) | Emp | PointsTo(..) => {}
                Number(value) if value.is_one() || value.is_zero() && part.id() != expectation.id() => {}
                Arithmetic(Multiply | Min | Max, a, b) | Separate(a, b) | Wand(a, b) | If(_, a, b) => {
                    parts.extend([a, b])
                }
                Sup(_, body) | Inf(_, body) | Star(_, _, body) => parts.push(body),
                Call(item, _) => match &self.module.item(*item).kind {
                    ItemKind::Predicate(predicate) => parts.extend(seen.insert(item.0).then_some(&predicate.body)),
                    _ => return false,
                },
                _ => return false,
            }
        }
        true
    }
}
