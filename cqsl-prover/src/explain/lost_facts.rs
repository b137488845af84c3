//! Facts of a program's `requires` that an obligation lacks, and that a `where` would give it.

use super::probe::Probe;
use crate::decide::{self, DEFAULT_BUDGET, Refutation};
use cqsl_kernel::rules::{Duty, Obligation};
use cqsl_messages::Diagnostic;
use cqsl_runtime::tree::{Arithmetic, Expr, ExprKind, Module, for_each_statement, print};
use num_traits::Zero;

/// Each costs a query.
const MOST_FACTS: usize = 8;
const MOST_STEPS: u64 = DEFAULT_BUDGET / 10;
const WIDTH: usize = 90;

/// Facts about variables that are never written, with which the obligation is proved. None of them can be spared.
pub fn find(module: &Module, obligation: &Obligation, refutation: Option<&Refutation>) -> Option<Vec<Expr>> {
    let program = module.program(obligation.item).filter(|_| obligation.duty != Duty::Program)?;
    let mut facts = facts_of(program.claim.requires.as_ref()?);
    for_each_statement(&program.body, &mut |statement| {
        facts.retain(|fact| !statement.targets().iter().any(|target| fact.free.contains(target)));
    });
    facts.truncate(MOST_FACTS);
    if let Some(Refutation { stack, hints, .. }) = refutation {
        let probe = Probe::new(module, hints);
        if facts.iter().all(|fact| probe.holds(fact, stack) == Some(true)) {
            return None;
        }
    }
    let suffice = |facts: &[Expr]| {
        let assumptions = [&obligation.assumptions, facts].concat();
        let budget = decide::budget(module, obligation).min(MOST_STEPS);
        !facts.is_empty() && decide::is_easily_proved(module, &Obligation { assumptions, ..obligation.clone() }, budget)
    };
    if !suffice(&facts) {
        return None;
    }
    for position in (0..facts.len()).rev() {
        let fact = facts.remove(position);
        if !suffice(&facts) {
            facts.insert(position, fact);
        }
    }
    Some(facts)
}

pub fn point_to_where(mut error: Diagnostic, module: &Module, facts: &[Expr]) -> Diagnostic {
    let mut conjuncts = Vec::new();
    for fact in facts {
        let text = print::shortened(module, fact, WIDTH);
        error = error.related(fact.span, format!("`requires` gives `{text}` only at the start"));
        let is_loose = matches!(fact.kind, ExprKind::Or(..));
        conjuncts.push(if is_loose { format!("({text})") } else { text });
    }
    let condition = conjuncts.join(" && ");
    error.help(format!("a fact about variables that are never written can hold throughout: add `where {condition}`"))
}

/// The conditions without which the expectation is 0, in the order of the text.
pub fn facts_of(requires: &Expr) -> Vec<Expr> {
    let (mut pending, mut facts) = (vec![(requires, false)], Vec::new());
    while let Some((expr, is_condition)) = pending.pop() {
        match &expr.kind {
            ExprKind::And(a, b) => pending.extend([(b, true), (a, true)]),
            _ if is_condition => facts.extend((!expr.free.is_empty()).then(|| expr.clone())),
            ExprKind::Iverson(condition) => pending.push((condition, true)),
            ExprKind::Arithmetic(Arithmetic::Multiply | Arithmetic::Min, a, b) | ExprKind::Separate(a, b) => {
                pending.extend([(b, false), (a, false)]);
            }
            ExprKind::Arithmetic(Arithmetic::Divide, dividend, _) => pending.push((dividend, false)),
            ExprKind::If(condition, yes, no) if matches!(&no.kind, ExprKind::Number(value) if value.is_zero()) => {
                pending.extend([(yes, false), (condition, true)]);
            }
            _ => {}
        }
    }
    facts
}
