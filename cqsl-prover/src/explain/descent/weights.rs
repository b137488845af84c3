//! The weight of a resource invariant: at the start of its `share`, before and after a step, and at the end.

use super::{Descent, Move};
use crate::explain::clause::Loss;
use crate::explain::members::{as_written, writes};
use crate::explain::probe::{brief, is_below};
use cqsl_kernel::rules::Landmark;
use cqsl_kernel::rules::form::Forms;
use cqsl_runtime::tree::{Expr, ExprKind, SpanId, Step, Type, VarId, Walk};
use num_rational::BigRational;
use num_traits::{One, Zero};
use std::ops::ControlFlow::Break;

/// A step with more nodes is not weighed.
const MOST_NODES: u32 = 200;

const UNPAID: &str = "no step may lower the weight on average, unless the thread's own bound pays for it; \
    a good weight is the chance of success from here, under the worst scheduler";
const UNPAID_MEAN: &str = "what a step adds to the `mean` of the `share` on average, the thread's own `mean` must lose: \
    give the thread `requires X mean M`, where `M` is all that it will still add";
const AT_START: &str =
    "the invariant must hold before the first step: set its variables, ghost ones too, before the `share`";
pub(super) const AT_END: &str =
    "after a `share`, only its invariant and the threads' `ensures` are known; together they must give what follows";

/// The step that has borrowed the invariant.
pub(super) struct Loan {
    pub at: SpanId,
    pub resource: Expr,
    /// `None` if the invariant is only ever 0 or 1.
    before: Option<BigRational>,
    /// The mean weight after the step, if that is too low whatever follows.
    unpaid: Option<BigRational>,
}

impl Descent<'_> {
    fn is_weighted(&self, resource: &Expr) -> bool {
        match self.probe.among_means {
            true => Walk::new([resource]).any(|part| matches!(part.kind, ExprKind::Step(Step::Cost(_)))),
            false => !Forms::default().is_qualitative(self.probe.module, resource),
        }
    }

    /// What the invariant's value is called.
    fn worth(&self) -> &'static str {
        if self.probe.among_means { "the mean of the `share`" } else { "the invariant's weight" }
    }

    /// Begins a step. The heap has the shared cells, and the claim includes their weight.
    pub(super) fn borrow(&mut self, at: SpanId, resource: &Expr, step: &Expr) {
        let weight = || self.probe.on_best_part(resource, &self.stack, &self.heap);
        let before = self.is_weighted(resource).then(weight).flatten();
        self.assigned.clear();
        self.loan = Some(Loan { at, resource: resource.clone(), before: before.clone(), unpaid: None });
        let unpaid = before.and_then(|before| {
            self.weight_after(step).filter(|mean| is_below(mean, &before) && is_below(mean, &self.claimed))
        });
        self.loan.iter_mut().for_each(|loan| loan.unpaid.clone_from(&unpaid));
    }

    /// The mean weight at the end of the present step, from this node on.
    fn weight_after(&self, node: &Expr) -> Option<BigRational> {
        let resource = &self.loan.as_ref().filter(|loan| loan.before.is_some())?.resource;
        self.probe.at_most(&self.only_weight(node, resource, &mut { MOST_NODES })?, &self.stack, &self.heap)
    }

    /// The rest of the step, with 1 for all that the thread does after it.
    fn only_weight(&self, node: &Expr, resource: &Expr, left: &mut u32) -> Option<Expr> {
        *left = left.checked_sub(1)?;
        let one = Expr::new(ExprKind::Number(BigRational::one()), Type::Int, node.span);
        if node.id() == resource.id() || matches!(self.landmarks.get(node), Some(Landmark::Restore(_))) {
            return Some(Expr::new(ExprKind::Separate(one, resource.clone()), Type::Real, node.span));
        }
        let mut step = match &node.kind {
            ExprKind::Step(step) => step.clone(),
            ExprKind::Number(_) => return Some(node.clone()),
            _ => return None,
        };
        match &mut step {
            Step::Substitute { then, .. }
            | Step::Read { then, .. }
            | Step::Write { then, .. }
            | Step::Free { then, .. }
            | Step::Uniform { then, .. } => *then = self.only_weight(then, resource, left)?,
            Step::Branch { yes: a, no: b, join, .. } | Step::Choice { left: a, right: b, join, .. } => {
                (*a, *b, *join) = (self.only_weight(a, resource, left)?, self.only_weight(b, resource, left)?, one);
            }
            _ => return None,
        }
        Some(Expr::new(ExprKind::Step(step), Type::Real, node.span))
    }

    /// Shows the weight before a coin and after each outcome. `None` if there is no weight.
    pub(super) fn weigh_coin(&mut self, at: SpanId, chance: &BigRational, [left, right]: [&Expr; 2]) -> Option<()> {
        let (before, left, right) =
            (self.loan.as_ref()?.before.clone()?, self.weight_after(left)?, self.weight_after(right)?);
        let rest = BigRational::one() - chance;
        let [before, left, right] = [before, left, right].map(|weight| self.probe.shown(&weight));
        let outcomes =
            format!("{left} after the left branch (probability {chance}), and {right} after the right ({rest})");
        self.insist(at, format!("{} is {before} before this choice, {outcomes}", self.worth()));
        Some(())
    }

    /// Whether the present step loses too much weight, so that what follows it does not matter.
    pub(super) fn is_unpaid(&self) -> bool {
        self.loan.as_ref().is_some_and(|loan| loan.unpaid.is_some())
    }

    /// `then ** resource`: the step ends.
    pub(super) fn restore(&mut self, at: SpanId, resource: &Expr, then: &Expr) -> Move {
        let after = self.probe.on_best_part(resource, &self.stack, &self.heap)?;
        let Some(Loan { before: Some(before), unpaid, .. }) = self.loan.take() else {
            return self.set_aside(resource, then, |descent| descent.broken(at, resource));
        };
        let (step, from, to) = (self.statement(at), self.probe.shown(&before), self.probe.shown(&after));
        match unpaid {
            Some(mean) if self.probe.among_means && !mean.is_zero() => {
                self.recall_turn(at);
                let (average, to) = (if mean == after { "" } else { " on average" }, self.probe.shown(&mean));
                let how = format!("{step} raises the mean of the `share` from {from} to {to}{average}");
                return Some(Break(Loss { help: Some(UNPAID_MEAN), ..Loss::new(at, how) }));
            }
            Some(mean) if !self.probe.among_means && (!mean.is_zero() || !after.is_zero()) => {
                self.recall_turn(at);
                self.blame_part("the resource invariant after the step", resource);
                let average = if mean == after { "" } else { " on average" };
                let how = format!("{step} lowers the invariant's weight from {from} to {}{average}", brief(&mean));
                return Some(Break(Loss { help: Some(UNPAID), ..Loss::new(at, how) }));
            }
            _ if is_below(&after, &before) && !after.is_zero() => {
                self.remark(at, format!("{step} takes {} from {from} to {to}", self.worth()));
            }
            _ => {}
        }
        self.set_aside(resource, then, |descent| descent.broken(at, resource))
    }

    /// `then ** shared`: the `share` starts.
    pub(super) fn share(&mut self, at: SpanId, shared: &Expr, then: &Expr) -> Move {
        self.is_in_share = true;
        let weight = self.probe.on_best_part(shared, &self.stack, &self.heap)?;
        let counts = !weight.is_zero() && self.is_weighted(shared) && is_below(&weight, &BigRational::one());
        if counts && self.probe.among_means {
            let starts = format!("this `share` starts with a mean of {}", self.probe.shown(&weight));
            if is_below(&weight, &self.claimed) {
                let how = format!("{starts}, which is above {}", self.probe.shown(&self.claimed));
                return Some(Break(Loss { variables: shared.free.clone(), ..Loss::new(at, how) }));
            }
            self.remark(at, starts);
        } else if counts {
            let starts = format!("this `share` starts with a weight of {}", brief(&weight));
            if is_below(&weight, &self.claimed) {
                self.blame_part("its invariant", shared);
                let help = Some("the weight at the start is the most that a `share` can give");
                let how = format!("{starts}, which is below {}", brief(&self.claimed));
                return Some(Break(Loss { help, variables: shared.free.clone(), ..Loss::new(at, how) }));
            }
            self.remark(at, format!("{starts}, so its block must give {}", brief(&(&self.claimed / &weight))));
        }
        self.set_aside(shared, then, |descent| {
            let part = descent.probe.conjunct("its invariant", shared, &descent.stack, &descent.heap, true);
            if let Some(part) = part.filter(|part| !part.spatial) {
                descent.remarks.push((part.span, part.how));
                let how = "the invariant does not hold at the start of this `share`".to_owned();
                return Loss { help: Some(AT_START), variables: part.variables, ..Loss::new(at, how) };
            }
            let how = format!("the cells of this `share` are not there: it starts with {}", descent.own());
            descent.blame_part("what is shared", shared);
            Loss::of_cells(at, how, "`share` hands over cells that are owned, and that fit its invariant")
        })
    }

    /// Says what an invariant that names written variables, or has a weight, allows when its `share` ends.
    pub(super) fn unshare(&mut self, at: SpanId, shared: &Expr) -> Option<()> {
        let module = self.probe.module;
        let body = self.statement_at(at)?.blocks().pop()?;
        let is_written = |id: &VarId| writes(body, as_written(module, *id));
        let written: Vec<VarId> = shared.free.iter().copied().filter(is_written).collect();
        let values = Some(self.probe.values(&written, &self.stack).join(", ")).filter(|values| !values.is_empty())?;
        let weight = match self.is_weighted(shared) {
            true => {
                let value = self.probe.on_best_part(shared, &self.stack, &self.heap)?;
                let worth = if self.probe.among_means { "mean" } else { "weight" };
                format!(", with a {worth} of {}", self.probe.shown(&value))
            }
            false => String::new(),
        };
        self.insist(at, format!("at the end of this `share`, its invariant allows {values}{weight}"));
        self.has_left_share = true;
        Some(())
    }
}
