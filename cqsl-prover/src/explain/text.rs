//! An obligation in the language's own notation, or in words where those are plainer.

use super::ending;
use super::members::{as_written, writes};
use super::probe::is_cell;
use cqsl_kernel::rules::{Duty, Goal, Obligation};
use cqsl_runtime::tree::print;
use cqsl_runtime::tree::{Expr, ExprKind, Module, Step, VarId, Walk};

/// The most characters for one side of an obligation.
const WIDTH: usize = 90;
/// How far down a side is tidied.
const DEPTH: u32 = 8;

pub fn obligation_text(module: &Module, obligation: &Obligation) -> String {
    worded(module, obligation, &mut |expr| match obligation.duty.preexpectation() {
        Some(words) if binds_auxiliary(module, expr) || is_compound_mean(obligation, expr) => words.to_owned(),
        _ => print::shortened(module, &plain(expr), WIDTH),
    })
}

/// Among means, the operators of a right side would read as those of probabilities.
fn is_compound_mean(obligation: &Obligation, expr: &Expr) -> bool {
    matches!(&obligation.goal, Goal::Covers(_, right) if right.id() == expr.id() && plain(right).split_mean().0.stepped)
}

/// Whether the part that fits the width binds a variable that no source text names.
fn binds_auxiliary(module: &Module, expr: &Expr) -> bool {
    Walk::new([expr]).take(WIDTH).any(|part| match &part.kind {
        // The rules declare such a variable at the statement.
        ExprKind::Inf(bound, _) | ExprKind::Sup(bound, _) => {
            module.variable(*bound).span == part.span || is_written(module, *bound)
        }
        ExprKind::Step(Step::Read { target, .. }) => is_cell(module, *target),
        _ => false,
    })
}

/// Only the rules bind a variable that code writes: one that other threads may change.
fn is_written(module: &Module, variable: VarId) -> bool {
    let variable = as_written(module, variable);
    module.item_ids().filter_map(|item| module.program(item)).any(|program| writes(&program.body, variable))
}

/// The obligation, with `show` of each expression in it.
pub fn worded(module: &Module, obligation: &Obligation, show: &mut dyn FnMut(&Expr) -> String) -> String {
    let goal = match &obligation.goal {
        _ if ending::is_game(obligation.duty) => {
            ending::text(module, obligation, show).unwrap_or_else(|| obligation.duty.wording().0)
        }
        Goal::Entails(left, _) if obligation.duty == Duty::MeasureFalls => {
            format!("{} <= [every path through the body lowers the measure]", show(left))
        }
        Goal::Covers(left, right) => {
            let enclosed = |side: String| if side.contains(" mean ") { format!("({side})") } else { side };
            let (left, right) = (enclosed(show(left)), enclosed(show(right)));
            format!("{left} >= {}", in_words(obligation, &right))
        }
        Goal::Entails(left, right) => {
            let right = show(right);
            format!("{} <= {}", show(left), in_words(obligation, &right))
        }
        Goal::Holds(condition) => match (&condition.kind, obligation.duty) {
            (ExprKind::Or(in_range, _), Duty::HasValue) => {
                format!("{}, or the callee ends on all numbers", show(in_range))
            }
            (_, Duty::EndlessUnderWeight) => format!("the region ends, or {}", show(condition)),
            _ => show(condition),
        },
        Goal::Precise(resource) => format!("{} is precise", show(resource)),
        Goal::FixesCells(id) => format!("`{}` is above 0 on at most one part of a heap", module.item(*id).name),
        Goal::OneCell(star) => format!("{} has fixed cells and one weight for each index", show(star)),
    };
    // The first assumptions are the item's `uses`.
    let uses = module.item(obligation.item).uses.iter().map(|instance| print::instance(module, instance));
    let others = obligation.assumptions.iter().skip(uses.len()).map(show);
    let assumptions: Vec<String> = uses.chain(others).collect();
    if assumptions.is_empty() { goal } else { format!("{goal}, where {}", assumptions.join(", ")) }
}

/// The right side, or words for it if it is unwieldy.
fn in_words<'a>(obligation: &Obligation, right: &'a str) -> &'a str {
    let is_unwieldy = ["…", "on_empty_heap(", "-*"].iter().any(|sign| right.contains(sign));
    obligation.duty.preexpectation().filter(|_| is_unwieldy).unwrap_or(right)
}

/// The expression without the substitutions that change nothing.
pub fn plain(expr: &Expr) -> Expr {
    tidied(expr, DEPTH)
}

fn tidied(expr: &Expr, depth: u32) -> Expr {
    let Some(depth) = depth.checked_sub(1) else { return expr.clone() };
    let inner = |operand: &Expr| tidied(operand, depth);
    let kind = match &expr.kind {
        ExprKind::Step(Step::Substitute { bindings, then }) => {
            let mut bindings = bindings.clone();
            bindings.retain(|(variable, value)| !matches!(value.kind, ExprKind::Variable(same) if same == *variable));
            if let ExprKind::Variable(variable) = then.kind
                && let Some((_, value)) = bindings.iter().find(|binding| binding.0 == variable)
            {
                return value.clone();
            }
            if bindings.is_empty() {
                return inner(then);
            }
            ExprKind::Step(Step::Substitute { bindings, then: inner(then) })
        }
        ExprKind::Step(Step::OnEmptyHeap(operand)) if !operand.spatial => return inner(operand),
        ExprKind::Arithmetic(operator, a, b) => ExprKind::Arithmetic(*operator, inner(a), inner(b)),
        ExprKind::Compare(comparison, a, b) => ExprKind::Compare(*comparison, inner(a), inner(b)),
        ExprKind::And(a, b) => ExprKind::And(inner(a), inner(b)),
        ExprKind::Separate(a, b) => ExprKind::Separate(inner(a), inner(b)),
        ExprKind::If(condition, yes, no) => ExprKind::If(condition.clone(), inner(yes), inner(no)),
        _ => return expr.clone(),
    };
    // A chain such as `0 <= x <= 1` is printed as one only while it shares its middle node.
    let operands = |kind: &ExprKind| {
        let mut ids = Vec::new();
        kind.for_each_operand(&mut |operand, _| ids.push(operand.id()));
        ids
    };
    if operands(&kind) == operands(&expr.kind) { expr.clone() } else { Expr::new(kind, expr.ty, expr.span) }
}
