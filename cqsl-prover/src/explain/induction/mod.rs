//! Guesses the fact that an unproved obligation lacks, and outlines a lemma that proves it by induction.

mod candidates;
mod paths;
mod sketch;

use crate::decide::Options;
use crate::decide::{self, Verdict};
use crate::simplify::fold::node;
use crate::simplify::substitute::{Substitution, is_larger};
use cqsl_kernel::rules::{Duty, Goal, Obligation};
use cqsl_runtime::tree::{Expr, ExprKind, LemmaClaim, Module, VarId, print};
use sketch::Sketch;

/// For each query about a guess.
const BUDGET: u64 = 300_000;
const MOST_GUESSES: usize = 6;
const MOST_CONDITIONS: usize = 6;
/// A larger claim is no help to a reader.
const MOST_NODES: usize = 80;

/// A claim, where the conditions hold.
struct Fact {
    claim: LemmaClaim,
    conditions: Vec<Expr>,
}

/// A note that names the fact, unless it is the obligation itself, and the help.
pub fn advice(module: &Module, obligation: &Obligation) -> Option<(Option<String>, String)> {
    let name = &module.item(obligation.item).name;
    if let Some(lemma) =
        module.lemma(obligation.item).filter(|it| it.proof.is_empty() && obligation.duty == Duty::Lemma)
    {
        let Sketch { measure, proof } = Sketch::of(module, name, &lemma.parameters, &lemma.claim)?;
        return Some((
            None,
            format!("try an induction: add `decreases {measure}` before the claim, and after it\n{proof}"),
        ));
    }
    // The guess would be the claim that it is proving by induction already.
    if module.lemma(obligation.item).is_some_and(|lemma| lemma.decreases.is_some()) {
        return None;
    }
    let mut module = module.clone();
    module.items[obligation.item.0 as usize].budget = Some(BUDGET);
    let guesses = candidates::of(&mut module, obligation)?;
    let mut fact =
        guesses.into_iter().filter(Fact::is_small).take(MOST_GUESSES).find(|it| it.is_open(&module, obligation))?;
    for position in (0..fact.conditions.len()).rev() {
        let condition = fact.conditions.remove(position);
        if !fact.is_open(&module, obligation) {
            fact.conditions.insert(position, condition);
        }
    }
    fact.advice(&module, obligation)
}

impl Fact {
    /// With those of the conditions that name only its variables.
    fn new(claim: LemmaClaim, known: &[Expr]) -> Fact {
        let variables = variables(&claim);
        let bears = |it: &&Expr| !it.free.is_empty() && !it.stepped && it.free.iter().all(|id| variables.contains(id));
        Fact { conditions: known.iter().filter(bears).take(MOST_CONDITIONS).cloned().collect(), claim }
    }

    fn is_small(&self) -> bool {
        <[Expr; 2]>::from(self.claim.sides()).iter().all(|side| !side.stepped && !is_larger(side, MOST_NODES))
    }

    /// Whether it is neither plainly true nor false.
    fn is_open(&self, module: &Module, like: &Obligation) -> bool {
        let (left, right) = self.claim.sides();
        let goal = self.claim.as_condition().map_or(Goal::Entails(left, right), Goal::Holds);
        let obligation = Obligation { duty: Duty::Lemma, assumptions: self.conditions.clone(), goal, ..like.clone() };
        !matches!(
            decide::decide(module, &obligation, &Options::default()).proof.err().unwrap_or(Verdict::Proved),
            Verdict::Proved | Verdict::Refuted(_)
        )
    }

    fn advice(&self, module: &Module, obligation: &Obligation) -> Option<(Option<String>, String)> {
        let mut names = std::iter::once("missing".to_owned()).chain((2..).map(|number| format!("missing{number}")));
        let name = names.find(|name| module.items.iter().all(|item| item.name != *name))?;
        let (parameters, claim) = (variables(&self.claim), print::lemma_claim(module, &self.claim));
        let Sketch { measure, proof } = Sketch::of(module, &name, &parameters, &self.claim)?;
        let condition = self.conditions.iter().cloned().reduce(|a, b| node(ExprKind::And(a, b)));
        let condition = condition.map(|it| format!(" where {}", print::expression(module, &it))).unwrap_or_default();
        let names: Vec<&str> = parameters.iter().map(|id| &*module.variable(*id).name).collect();
        let instance = format!("{name}({})", names.join(", "));
        let usage = match self.claim.as_condition() {
            Some(_) => format!("add `uses {instance}` to `{}`", module.item(obligation.item).name),
            None => format!("write `use {instance};` where its left side holds"),
        };
        let head = format!("lemma {name}({}){condition} decreases {measure}", print::declarations(module, &parameters));
        Some((
            Some(format!(
                "the fact that is missing seems to be `{claim}`{}",
                condition.replacen(" where ", ", where ", 1)
            )),
            format!("prove it by induction, and {usage}:\n{head} {{\n    {claim}\n}} {proof}"),
        ))
    }
}

fn variables(claim: &LemmaClaim) -> Vec<VarId> {
    let (left, right) = claim.sides();
    let mut variables = [&left.free[..], &right.free].concat();
    variables.sort_unstable();
    variables.dedup();
    variables
}

fn substituted(module: &Module, expr: &Expr, bindings: &[(VarId, Expr)]) -> Expr {
    Substitution { module, names: &Default::default(), spares: &|_| false }.apply(expr, bindings)
}
