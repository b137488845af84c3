//! The few states that a left side allows. Runs from constants meet again, where runs from unknowns stay apart.

use super::witnesses::few_values;
use cqsl_kernel::encode::{Binding, Kernel};
use cqsl_runtime::tree::{Expr, ExprKind, Step, Type, VarId, Walk};
use cqsl_solver::Term;

const MOST_STATES: usize = 256;

/// Values for those of the variables that the guard and the assumptions plainly confine, in each combination.
pub fn few(kernel: &mut Kernel<'_, '_>, guard: Term, right: &Expr) -> Vec<Vec<(VarId, i64)>> {
    let known = [kernel.formula().asserted(), &[guard]].concat();
    let (known, mut confined) = (kernel.terms().all(known), Vec::new());
    for &variable in &right.free {
        if let (Type::Int, Binding::Scalar(unknown)) =
            (kernel.module().variable(variable).ty, kernel.initial_value(variable))
        {
            confined
                .extend(few_values(&mut kernel.terms(), known, unknown, MOST_STATES).map(|values| (variable, values)));
        }
    }
    let range = |part: &Expr| match &part.kind {
        ExprKind::Step(Step::Uniform { range, .. }) => [&range.start.free[..], &range.end.free[..]].concat(),
        _ => Vec::new(),
    };
    let of_ranges: Vec<VarId> = Walk::new([right]).flat_map(range).collect();
    confined.sort_by_key(|entry| (!of_ranges.contains(&entry.0), entry.1.len()));
    let mut states = vec![Vec::new()];
    for (variable, values) in confined {
        if states.len() * values.len() <= MOST_STATES {
            let with = |state: &Vec<(VarId, i64)>| {
                values.iter().map(|&value| [&state[..], &[(variable, value)]].concat()).collect::<Vec<_>>()
            };
            states = states.iter().flat_map(with).collect();
        }
    }
    states.retain(|state| !state.is_empty());
    states
}
