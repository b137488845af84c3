//! Finds a call of a recursive `fn` whose measure is a constant, but too large for the call to be computed.

use super::probe::Probe;
use crate::encode::MOST_INLINED_MEASURE;
use cqsl_kernel::rules::Obligation;
use cqsl_runtime::evaluate::Hints;
use cqsl_runtime::tree::{Expr, ExprKind, ItemId, Module, SpanId, Step, VarId};
use cqsl_runtime::{EvaluationError, Stack};
use num_bigint::BigInt;
use rustc_hash::FxHashSet;

const MOST_NODES: usize = 20_000;

pub struct DeepCall {
    pub span: SpanId,
    pub callee: ItemId,
    pub measure: BigInt,
    /// The limit of the evaluator that the call is past as well.
    pub failure: Option<EvaluationError>,
}

pub fn find(module: &Module, obligation: &Obligation) -> Option<DeepCall> {
    let hints = Hints::default();
    let probe = Probe::new(module, &hints);
    let roots = obligation.goal.expressions().into_iter().chain(&obligation.assumptions);
    // Each with the variables that are constants there.
    let mut pending: Vec<_> = roots.map(|root| (root, Stack::default())).collect();
    let mut entered = FxHashSet::default();
    for _ in 0..MOST_NODES {
        let (expr, constants) = pending.pop()?;
        match &expr.kind {
            ExprKind::Step(Step::Substitute { bindings, then }) => {
                let targets: Vec<_> = bindings.iter().map(|binding| binding.0).collect();
                let values = bindings.iter().map(|(variable, value)| (variable, value));
                pending.push((then, bind(&probe, forget(&constants, &targets), values, &constants)));
                pending.extend(bindings.iter().map(|(_, value)| (value, constants.clone())));
                continue;
            }
            ExprKind::Call(callee, arguments) => {
                let parameters = cqsl_kernel::rules::form::parameters(module, *callee);
                let inner = bind(&probe, Stack::default(), parameters.iter().zip(arguments), &constants);
                let function = module.function(*callee);
                if let Some(measure) = function.filter(|it| it.recursive).and_then(|it| it.decreases.as_ref())
                    && is_constant(measure, &inner)
                    && let Some(measure) = probe.integer(measure, &inner)
                    && measure > MOST_INLINED_MEASURE.into()
                {
                    let failure = is_constant(expr, &constants).then(|| probe.failure(expr, &constants)).flatten();
                    return Some(DeepCall { span: expr.span, callee: *callee, measure, failure });
                }
                let body = function.map(|it| (&it.body, it.recursive));
                let body = body.or(module.predicate(*callee).map(|it| (&it.body, it.recursive)));
                if let Some((body, recursive)) = body
                    && (!recursive || entered.insert(expr.id()))
                {
                    pending.push((body, inner));
                }
            }
            _ => {}
        }
        expr.kind.for_each_operand(&mut |operand, bound| pending.push((operand, forget(&constants, bound))));
    }
    None
}

fn is_constant(expr: &Expr, constants: &Stack) -> bool {
    !expr.spatial && expr.free.iter().all(|variable| constants.get(*variable).is_some())
}

fn forget(constants: &Stack, variables: &[VarId]) -> Stack {
    let mut kept = Stack::default();
    for (variable, value) in constants.iter().filter(|(variable, _)| !variables.contains(variable)) {
        kept.set(variable, value.clone());
    }
    kept
}

/// Adds to `inner` each variable whose value is a constant in `outer`.
fn bind<'e>(
    probe: &Probe<'_>,
    mut inner: Stack,
    values: impl Iterator<Item = (&'e VarId, &'e Expr)>,
    outer: &Stack,
) -> Stack {
    for (variable, value) in values.filter(|(_, value)| is_constant(value, outer)) {
        if let Some(value) = probe.value(value, outer) {
            inner.set(*variable, value);
        }
    }
    inner
}
