//! A callee's resource invariant must be one of those around the call.

use super::build::{compare, substitute};
use super::calls::Bindings;
use super::sharing::Shared;
use super::{Duty, Rules, errors};
use crate::same::{is_alike, operands};
use cqsl_runtime::tree::{Comparison, Expr, ExprKind, SpanId, Type, VarId};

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
        // The factors may stand anywhere, since the rule *share* leaves those between them to the caller.
        let mut around = candidates.clone();
        around.retain(|candidate| !matches!(candidate.kind, ExprKind::Separate(..)));
        let found = [(vec![resource], candidates.clone()), (factors(resource), around)]
            .into_iter()
            .filter_map(|(patterns, targets)| matched(&patterns, targets, &resource.free, bindings));
        if let Some((_, values)) = found.min_by_key(|found| found.0) {
            let is_omitted = |value: &&(VarId, Expr)| bindings.iter().all(|given| given.0 != value.0);
            bindings.extend(values.iter().filter(is_omitted).cloned().collect::<Bindings>());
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
                let pairs = bindings
                    .iter()
                    .filter_map(|given| Some((&given.1, &values.iter().find(|value| value.0 == given.0)?.1)));
                return pairs.filter(|(a, b)| !is_same(a, b)).map(|(a, b)| compare(a, Comparison::Equal, b)).collect();
            }
            Lender::Other(lender) => {
                let resource = substitute(resource, bindings, span);
                self.entails(Duty::CalleeResource, span, &resource, &lender);
                self.entails(Duty::CalleeResource, span, &lender, &resource);
            }
            Lender::Missing => self.reject(errors::no_lender(span, resource.span)),
        }
        Vec::new()
    }
}

/// The operands of nested `**`.
fn factors(expr: &Expr) -> Vec<&Expr> {
    match &expr.kind {
        ExprKind::Separate(a, b) => [factors(a), factors(b)].concat(),
        ExprKind::Emp => Vec::new(),
        _ => vec![expr],
    }
}

/// Values for the `holes` that make each pattern a target of its own, and how many differ in form from those `given`.
fn matched(
    patterns: &[&Expr],
    mut targets: Vec<&Expr>,
    holes: &[VarId],
    given: &Bindings,
) -> Option<(usize, Bindings)> {
    let given = |variable: VarId| given.iter().find(|binding| binding.0 == variable).map(|binding| &binding.1);
    // The more of a pattern is given, the less it can take another's target.
    let mut patterns = patterns.to_vec();
    patterns.sort_by_key(|pattern| pattern.free.iter().filter(|named| given(**named).is_none()).count());
    patterns.into_iter().try_fold((0, Bindings::new()), |(_, known), pattern| {
        let instance = |(position, target): (usize, &&Expr)| {
            let mut values = known.clone();
            is_instance(pattern, target, holes, &mut values, &mut Vec::new()).then_some(())?;
            let differing: Vec<&Expr> =
                values.iter().filter_map(|(hole, value)| given(*hole).filter(|given| !is_same(given, value))).collect();
            // Two of the lender's own variables are surely meant to differ, and sets cannot be compared.
            let is_hopeless = |given: &&Expr| {
                matches!(given.ty, Type::Set | Type::Array)
                    || given.free.iter().all(|named| target.free.contains(named))
            };
            (!differing.iter().any(is_hopeless)).then_some((differing.len(), position, values))
        };
        let (differing, position, values) =
            targets.iter().enumerate().filter_map(instance).min_by_key(|found| found.0)?;
        targets.remove(position);
        Some((differing, values))
    })
}

fn is_same(a: &Expr, b: &Expr) -> bool {
    is_instance(a, b, &[], &mut Vec::new(), &mut Vec::new())
}

/// Whether two expressions differ only in the variable that is bound around each.
pub(crate) fn is_same_body(a: (VarId, &Expr), b: (VarId, &Expr)) -> bool {
    is_instance(a.1, b.1, &[], &mut Vec::new(), &mut vec![(a.0, b.0)])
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
    let fits = match (&pattern.kind, &target.kind) {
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
        _ => is_alike(pattern, target),
    };
    let [ours, theirs] = [pattern, target].map(operands);
    fits && ours.len() == theirs.len()
        && ours.into_iter().zip(theirs).all(|((a, our_binders), (b, their_binders))| {
            let outer = binders.len();
            binders.extend(our_binders.into_iter().zip(their_binders));
            let fits = is_instance(a, b, holes, values, binders);
            binders.truncate(outer);
            fits
        })
}
