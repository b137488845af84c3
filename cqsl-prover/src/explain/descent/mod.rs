//! Follows a counterexample down a preexpectation, along the worst picks, to where the value is lost.

mod calls;
mod claims;
mod interference;
mod lemmas;
mod means;
mod ownership;
mod picks;
mod places;
mod steps;
mod weights;

use crate::explain::clause::Loss;
use crate::explain::is_about_code;
use crate::explain::probe::Probe;
use cqsl_kernel::rules::{Duty, Landmark, Landmarks, Obligation, Route};
use cqsl_runtime::tree::{Arithmetic, Comparison, Expr, ExprKind, SpanId, Type, VarId};
use cqsl_runtime::{Heap, Stack};
use num_bigint::BigInt;
use num_rational::BigRational;
use std::ops::ControlFlow::{self, Break, Continue};

const MOST_NODES: usize = 2_000;
const RESOURCE: &str = "the resource invariant";

/// The next node, or the end. `None` if the trail is lost.
type Move = Option<ControlFlow<Loss, Expr>>;

pub struct Descent<'a> {
    probe: &'a Probe<'a>,
    landmarks: &'a Landmarks,
    obligation: &'a Obligation,
    stack: Stack,
    /// During a step, with the shared cells.
    heap: Heap,
    /// What the node at hand falls short of.
    claimed: BigRational,
    /// The inlined calls and unrolled rounds around the statement at hand.
    route: Route,
    freed: Vec<(BigInt, SpanId)>,
    last_heap_step: Option<SpanId>,
    /// The shared cells, as the last step left them.
    set_aside: Option<Heap>,
    /// Then the shared cells began as own ones.
    is_in_share: bool,
    in_thread_without_requires: bool,
    /// Whether it has passed the end of a `share` whose invariant names variables that its block writes.
    has_left_share: bool,
    turn: Option<interference::Turn>,
    loan: Option<weights::Loan>,
    /// The assignments since the invariant was last borrowed.
    assigned: Vec<(SpanId, VarId)>,
    /// What the adversary adds for the resource invariant, at the first step that borrows it.
    pub shared: Option<Heap>,
    /// The places on the way that bear on the loss.
    pub remarks: Vec<(SpanId, String)>,
}

impl<'a> Descent<'a> {
    pub fn new(
        probe: &'a Probe<'a>,
        landmarks: &'a Landmarks,
        obligation: &'a Obligation,
        (stack, heap): (Stack, Heap),
        claimed: BigRational,
    ) -> Self {
        Descent {
            probe,
            landmarks,
            obligation,
            stack,
            heap,
            claimed,
            route: Route::default(),
            freed: Vec::new(),
            last_heap_step: None,
            set_aside: None,
            is_in_share: false,
            in_thread_without_requires: false,
            has_left_share: false,
            turn: None,
            loan: None,
            assigned: Vec::new(),
            shared: None,
            remarks: Vec::new(),
        }
    }

    pub fn down(&mut self, right: &Expr) -> Option<Loss> {
        let mut node = right.clone();
        for _ in 0..MOST_NODES {
            self.route = self.landmarks.route_to(&node).unwrap_or(&self.route).clone();
            match self.visit(&node)? {
                Continue(next) => node = next,
                Break(loss) => {
                    let help = loss.help.or(self.has_left_share.then_some(weights::AT_END));
                    return Some(Loss { how: loss.how + &self.route(), help, ..loss });
                }
            }
        }
        None
    }

    fn visit(&mut self, node: &Expr) -> Move {
        let probe = self.probe;
        // `[emp] ** resource` is written without its first factor.
        if let Some(loan) = self.loan.as_ref().filter(|loan| loan.resource.id() == node.id())
            && (self.is_unpaid() || probe.footprint(node, &self.stack, &self.heap)?.is_none())
        {
            return self.restore(loan.at, node, &Expr::new(ExprKind::Emp, Type::Int, node.span));
        }
        if let ExprKind::Arithmetic(Arithmetic::Multiply, allowed, rule) = &node.kind
            && let Some(Landmark::KeepsOrGains(at)) = self.landmarks.get(allowed)
        {
            return self.keep_or_gain(*at, allowed, rule);
        }
        let role = match (self.landmarks.get(node), &node.kind) {
            (Some(Landmark::Abort), _) if probe.among_means => {
                return Some(Break(Loss::new(node.span, "this run may abort, so no mean is finite".to_owned())));
            }
            (Some(Landmark::Diverge), _) if probe.among_means => {
                let how = "this run may never end, so in a total program no mean is finite".to_owned();
                let help = Some("rule this path out; without `total`, such a run adds nothing to the mean");
                return Some(Break(Loss { help, ..Loss::new(node.span, how) }));
            }
            (Some(Landmark::Abort), _) => {
                let how = "the annotations do not rule out this `abort`, and a run that aborts counts 0".to_owned();
                return Some(Break(Loss::new(node.span, how)));
            }
            (Some(Landmark::Diverge), _) => {
                let how = "the annotations do not rule out this `diverge`, and in a total program a run that never ends counts 0";
                let help = Some(
                    "rule this path out, or lower the bound by its probability; without `total`, such a run counts 1",
                );
                return Some(Break(Loss { help, ..Loss::new(node.span, how.to_owned()) }));
            }
            (Some(Landmark::Alone), _) => {
                let how = format!(
                    "{} waits for ever: its condition is false, and no other thread runs here",
                    self.statement(node.span)
                );
                let help = Some(match probe.among_means {
                    true => {
                        "in a total program such a run has no finite mean; make the condition true before the `await`, or wait in a `||` beside the thread that does"
                    }
                    false => {
                        "in a total program such a run counts 0; make the condition true before the `await`, or wait in a `||` beside the thread that does"
                    }
                });
                return Some(Break(Loss { help, ..Loss::new(node.span, how) }));
            }
            (Some(Landmark::Regained(at)), ExprKind::Arithmetic(_, invariant, further)) => {
                let (value, values) =
                    (probe.at_most(invariant, &self.stack, &self.heap)?, probe.values(&invariant.free, &self.stack));
                let with = if values.is_empty() { String::new() } else { format!(", with {}", values.join(", ")) };
                let verb = if probe.among_means { "gives" } else { "is" };
                self.remark(*at, format!("back at this test the invariant {verb} {}{with}", probe.too_little(&value)));
                return Some(Continue(further.clone()));
            }
            (Some(mark), ExprKind::If(condition, then, _)) if mark.guarded().is_some() => {
                if probe.holds(condition, &self.stack)? {
                    return Some(Continue(then.clone()));
                }
                return self.refused(mark, condition).map(Break);
            }
            (Some(mark @ (Landmark::Borrow | Landmark::Unshare)), ExprKind::Wand(resource, then)) => {
                let added = self.lend(node, then, matches!(mark, Landmark::Borrow))?;
                self.add(resource, added)?;
                match mark {
                    Landmark::Borrow => self.borrow(node.span, resource, then),
                    _ => self.unshare(node.span, resource).unwrap_or_default(),
                }
                return Some(Continue(then.clone()));
            }
            (Some(Landmark::Foreign(at)), _) => return self.interfere(*at, node),
            (Some(Landmark::Omitted(at)), ExprKind::Sup(unknown, body)) => return self.omitted(*at, *unknown, body),
            (Some(Landmark::CalleeRequires(at)), ExprKind::Separate(requires, after)) => {
                return self.enter_call(*at, requires, after);
            }
            (Some(Landmark::LemmaCells(at)), ExprKind::Separate(left, after)) => return self.trade(*at, left, after),
            (Some(Landmark::CalleeEnsures(at)), _) => return self.leave_call(*at, node),
            (None | Some(Landmark::Pick), ExprKind::Inf(variable, then)) if is_about_code(self.obligation) => {
                return match self.call_at(node.span) {
                    Some(_) => self.leave_call(node.span, node),
                    None => self.least(node, *variable, then),
                };
            }
            (Some(Landmark::Restore(at)), ExprKind::Separate(then, resource)) => {
                return self.restore(*at, resource, then);
            }
            (Some(Landmark::Share(at)), ExprKind::Separate(then, shared)) => return self.share(*at, shared, then),
            (Some(Landmark::Fork(at, needs)), _) => return self.fork(node, *at, needs),
            (Some(Landmark::Clause(RESOURCE)), _) if probe.footprint(node, &self.stack, &self.heap)?.is_none() => {
                return Some(Break(self.broken(self.last_heap_step?, node)));
            }
            (Some(Landmark::Clause(RESOURCE)), _) => "`[emp]`, beside the resource invariant,",
            (Some(Landmark::Clause(role)), _) => role,
            (_, ExprKind::Step(step)) => return self.step(node, step),
            _ if self.obligation.duty == Duty::MeasureFalls => return self.measure(node),
            _ if self.obligation.duty == Duty::TheoremRequires => "the bound that the proof gives",
            _ => "the right side",
        };
        self.route = Route::default();
        probe.clause(role, node, &self.stack, &self.heap).map(Break)
    }

    /// Why a condition that a statement needs is false.
    fn refused(&mut self, mark: &Landmark, condition: &Expr) -> Option<Loss> {
        match (mark, &condition.kind) {
            (Landmark::NoValue(call), _) => {
                let how = "this call may have no value: its callee is shown to end only while each `prob` argument lies in 0..=1";
                Some(Loss::new(*call, how.to_owned()))
            }
            (Landmark::EmptyRange(at), ExprKind::Compare(below, start, end)) => {
                self.empty_range(*at, start, end, *below == Comparison::LessOrEqual)
            }
            (Landmark::Unrolled(at), _) => {
                let how = format!("{} is unrolled for other bounds than it has here", self.statement(*at));
                Some(Loss { help: Some("give the loop an invariant"), ..Loss::new(*at, how) })
            }
            (Landmark::LemmaGuard(at), _) => self.outside_lemma(*at, condition),
            (Landmark::LemmaMeasure(at), _) => self.lemma_measure(*at, condition),
            _ => self.refused_call(mark, condition),
        }
    }

    /// The nodes of the rule `decreases`, which end in a comparison with the measure's earlier value.
    fn measure(&mut self, node: &Expr) -> Move {
        let probe = self.probe;
        Some(Continue(match &node.kind {
            ExprKind::Inf(variable, then) => {
                self.take_worst(node, *variable)?;
                then.clone()
            }
            ExprKind::If(condition, yes, no) => if probe.holds(condition, &self.stack)? { yes } else { no }.clone(),
            ExprKind::Arithmetic(Arithmetic::Max, then, _) => then.clone(),
            ExprKind::Iverson(comparison) => {
                let ExprKind::Compare(_, measure, before) = &comparison.kind else { return None };
                let (after, before) = (probe.value(measure, &self.stack)?, probe.value(before, &self.stack)?);
                let how = format!(
                    "{} is {before} before the body, and the rule allows {after} after it",
                    probe.quote(measure)
                );
                return Some(Break(Loss::new(measure.span, how)));
            }
            _ => return None,
        }))
    }
}
