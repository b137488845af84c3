//! A callee's resource invariant must be one of those around the call.

use super::build::{compare, substitute};
use super::calls::Bindings;
use super::sharing::Shared;
use super::{Duty, Rules};
use cqsl_messages::Diagnostic;
use cqsl_runtime::tree::{Comparison, Expr, ExprKind, SpanId, Type, VarId};
use std::mem::discriminant;

/// The invariant around a call that is to be the callee's.
pub(super) enum Lender {
    NotNeeded,
    /// It is the callee's with these values put in.
    Instance(Bindings),
    /// That they are equal has to be proved.
    Other(Expr),
    Missing,
}

impl Rules<'_> {
    /// Also binds the logical variables that the lender's form gives away.
    pub(super) fn find_lender(&mut self, resource: &Expr, bindings: &mut Bindings, shared: &Shared) -> Lender {
        if matches!(resource.kind, ExprKind::Emp) {
            return Lender::NotNeeded;
        }
        let candidates: Vec<&Expr> =
            shared.lendable.iter().filter(|found| !matches!(found.kind, ExprKind::Emp)).collect();
        let given = |variable: VarId| bindings.iter().find(|binding| binding.0 == variable).map(|binding| &binding.1);
        let instance = |candidate: &Expr| {
            let mut values = Bindings::new();
            let fits = is_instance(resource, candidate, &resource.free, &mut values, &mut Vec::new());
            let differing =
                values.iter().filter_map(|(variable, value)| given(*variable).filter(|given| !is_same(given, value)));
            // Two of the lender's own variables are surely meant to differ, and sets cannot be compared.
            let is_hopeless = |given: &Expr| {
                matches!(given.ty, Type::Set | Type::Array)
                    || given.free.iter().all(|named| candidate.free.contains(named))
            };
            let differing: Vec<&Expr> = differing.collect();
            (fits && !differing.iter().any(|given| is_hopeless(given))).then(|| (differing.len(), values.clone()))
        };
        if let Some((_, values)) =
            candidates.iter().filter_map(|candidate| instance(candidate)).min_by_key(|found| found.0)
        {
            let omitted: Bindings = values.iter().filter(|value| given(value.0).is_none()).cloned().collect();
            bindings.extend(omitted);
            return Lender::Instance(values);
        }
        let named = substitute(resource, bindings, resource.span).free.clone();
        let in_common = |candidate: &&&Expr| candidate.free.iter().filter(|variable| named.contains(variable)).count();
        candidates.iter().rev().max_by_key(in_common).map_or(Lender::Missing, |found| Lender::Other((*found).clone()))
    }

    /// Owes that the callee's invariant is the lender, given the conditions that it returns.
    pub(super) fn lend(&mut self, lender: Lender, resource: &Expr, bindings: &Bindings, span: SpanId) -> Vec<Expr> {
        match lender {
            Lender::NotNeeded => {}
            Lender::Instance(values) => {
                let pairs = bindings.iter().filter_map(|given| Some((&given.1, &values.iter().find(|value| value.0 == given.0)?.1)));
                return pairs.filter(|(a, b)| !is_same(a, b)).map(|(a, b)| compare(a, Comparison::Equal, b)).collect();
            }
            Lender::Other(lender) => {
                let resource = substitute(resource, bindings, span);
                self.entails(Duty::CalleeResource, span, &resource, &lender);
                self.entails(Duty::CalleeResource, span, &lender, &resource);
            }
            Lender::Missing => self.reject(
                Diagnostic::invalid(span, "the callee has a resource invariant, and none is there to lend it")
                    .related(resource.span, "the callee's resource invariant")
                    .note("it must be that of a `share` or `resource` around the call, which names nothing written inside it, with no `atomic` or `await` in between")
                    .help("put the call into a `share` of that invariant, or give the caller the same `resource`"),
            ),
        }
        Vec::new()
    }
}

fn is_same(a: &Expr, b: &Expr) -> bool {
    is_instance(a, b, &[], &mut Vec::new(), &mut Vec::new())
}

/// Whether `target` is `pattern` with `values` in the place of the `holes`, and other names for its binders.
fn is_instance(
    pattern: &Expr,
    target: &Expr,
    holes: &[VarId],
    values: &mut Bindings,
    binders: &mut Vec<(VarId, VarId)>,
) -> bool {
    use ExprKind::*;
    let is_alike = match (&pattern.kind, &target.kind) {
        (Variable(hole), _) if holes.contains(hole) => {
            if let Some(known) = values.iter().find(|value| value.0 == *hole) {
                return is_same(&known.1, target);
            }
            values.push((*hole, target.clone()));
            let is_bound = target.free.iter().any(|named| binders.iter().any(|binder| binder.1 == *named));
            let fits = pattern.ty == target.ty || (pattern.ty, target.ty) == (Type::Real, Type::Int);
            return fits && !target.spatial && !is_bound;
        }
        (Variable(a), Variable(b)) => {
            binders.iter().rfind(|binder| binder.0 == *a || binder.1 == *b).map_or(a == b, |binder| *binder == (*a, *b))
        }
        (Number(a), Number(b)) => a == b,
        (Bool(a), Bool(b)) => a == b,
        (Arithmetic(a, ..), Arithmetic(b, ..)) => a == b,
        (Compare(a, ..), Compare(b, ..)) => a == b,
        (Call(a, _), Call(b, _)) => a == b,
        (Range(a), Range(b))
        | (Count(_, a), Count(_, b))
        | (Star(_, a, _), Star(_, b, _))
        | (All(_, a, _), All(_, b, _))
        | (Sum(_, a, _), Sum(_, b, _)) => a.inclusive == b.inclusive,
        (PointsTo(_, a), PointsTo(_, b)) => a.iter().map(Option::is_some).eq(b.iter().map(Option::is_some)),
        (Step(_), _) => false,
        (a, b) => discriminant(a) == discriminant(b),
    };
    let [ours, theirs] = [pattern, target].map(|expr| {
        let mut operands = Vec::new();
        expr.kind.for_each_operand(&mut |operand, bound| operands.push((operand, bound.to_vec())));
        operands
    });
    is_alike
        && ours.len() == theirs.len()
        && ours.into_iter().zip(theirs).all(|((a, our_binders), (b, their_binders))| {
            let outer = binders.len();
            binders.extend(our_binders.into_iter().zip(their_binders));
            let fits = is_instance(a, b, holes, values, binders);
            binders.truncate(outer);
            fits
        })
}
