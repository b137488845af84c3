//! The iteration that keeps a loop from being of either kind.

mod picks;

use super::trail::{MOST_NODES, Trail};
use super::{head, statement_at};
use crate::explain::probe::cells;
use cqsl_kernel::rules::{Duty, Landmark, Loop};
use cqsl_messages::Diagnostic;
use cqsl_runtime::Value;
use cqsl_runtime::tree::{Expr, ExprKind, SpanId, StatementKind, Step, VarId, Walk};
use num_traits::Signed;

/// Later steps of the path are followed, but not shown.
const MOST_REMARKS: usize = 8;

const ADD_MEASURE: &str = "if the loop needs several iterations to end, write `decreases e` after its invariant, with \
    an `int` that some outcome lowers; if that state cannot be reached, rule it out in the invariant";
const MEND_MEASURE: &str =
    "choose a measure that some outcome lowers; if that state cannot be reached, rule it out in the invariant";
const NEGATIVE: &str = "keep the measure at or above 0, by the loop's test or its invariant, or add a constant to it";
const CEILING: &str = "a measure that may rise needs a ceiling: write `decreases e up_to h`, where `e <= h` whenever the test holds, \
    and `h` is fixed or does not rise on average";
const IDLE: &str = "while it waits, a loop may not change a cell or a variable that others see: write only once the \
    wait is over, or give a measure that each such iteration lowers";

struct Iteration<'a> {
    trail: Trail<'a>,
    it: Loop<'a>,
    duty: Duty,
    /// The variables in which the game keeps the measure's first value, and whether shared state has changed.
    kept: Option<(VarId, VarId)>,
    remarks: Vec<(SpanId, String)>,
    /// From the first move that is to blame.
    help: Option<String>,
}

pub fn explain<'a>(
    error: Diagnostic,
    trail: Trail<'a>,
    game: &Expr,
    (it, duty): (Loop<'a>, Duty),
    state: Option<String>,
) -> Diagnostic {
    let kept = Walk::new([game]).find_map(|node| match trail.landmarks.get(node) {
        Some(&Landmark::IterationEnd { before, changed }) => Some((before, changed)),
        _ => None,
    });
    let mut iteration = Iteration { trail, it, duty, kept, remarks: Vec::new(), help: None };
    let outcome = iteration.follow(game).unwrap_or_else(|| "an iteration does not meet this rule".to_owned());
    let error = error.note(state.map_or(outcome.clone(), |state| format!("from {state}, {outcome}")));
    let error = match duty {
        Duty::AdvancesOrIdles => error.note("nor is the loop shown to end by itself, whatever other threads do"),
        _ => error,
    };
    Diagnostic { related: iteration.remarks, help: iteration.help, ..error }
}

impl Iteration<'_> {
    /// What the iteration comes to.
    fn follow(&mut self, mut node: &Expr) -> Option<String> {
        for _ in 0..MOST_NODES {
            node = match (self.trail.landmarks.get(node), &node.kind) {
                (Some(Landmark::IterationEnd { .. }), ExprKind::Arithmetic(_, _, ends)) => return self.end(ends),
                (Some(Landmark::Coin(at)), ExprKind::If(_, sides, _)) => self.our_coin(*at, sides)?,
                (Some(Landmark::MayGain(at)), ExprKind::Arithmetic(_, _, step)) => {
                    let head = head(self.trail.probe.module, *at);
                    self.remark(*at, format!("here no coin that counts lets {head} lower the measure of the `share`"));
                    step
                }
                (_, ExprKind::Iverson(_)) if self.duty == Duty::BelowCeiling => {
                    let [measure, ceiling] = [self.it.measure?, self.it.ceiling?].map(|it| self.valued(it));
                    return Some(format!("the test holds, and {} is above {}", measure?, ceiling?));
                }
                _ => self.advance(node)?,
            };
        }
        None
    }

    /// "`n - i` = 3", or just a constant.
    fn valued(&self, expr: &Expr) -> Option<String> {
        let value = self.trail.probe.value(expr, &self.trail.stack)?;
        Some(if expr.free.is_empty() {
            value.to_string()
        } else {
            format!("{} = {value}", self.trail.probe.quote(expr))
        })
    }

    fn remark(&mut self, at: SpanId, remark: String) {
        if self.remarks.len() < MOST_REMARKS {
            self.remarks.push((at, remark));
        }
    }

    fn has_changed(&self) -> bool {
        self.kept.is_some_and(|(_, changed)| self.trail.stack.get(changed) == Some(&Value::Bool(true)))
    }

    /// Takes one move, and says what it was.
    fn advance<'e>(&mut self, node: &'e Expr) -> Option<&'e Expr> {
        let (before, had_changed) = (self.trail.clone(), self.has_changed());
        let next = self.trail.advance(node)?;
        let (probe, at) = (self.trail.probe, node.span);
        let (statement, head) = (statement_at(probe.module, at), head(probe.module, at));
        let kind = statement.map(|statement| &statement.kind);
        let is_compound = matches!(
            kind,
            Some(
                StatementKind::While { .. }
                    | StatementKind::For { .. }
                    | StatementKind::Threads(_)
                    | StatementKind::Call(_)
            )
        );
        let leaves = |what: String| match () {
            () if at == self.it.span => format!("before the next test, other threads may leave {what}"),
            () if is_compound => format!("at {head}, the rule allows {what}"),
            () => format!("before {head}, other threads may leave {what}"),
        };
        match (&node.kind, kind) {
            (ExprKind::Inf(pick, _), _) if self.is_pick(*pick, statement) => self.pick(statement?, *pick)?,
            (ExprKind::Inf(variable, _), _) if before.stack.get(*variable) != self.trail.stack.get(*variable) => {
                // A `bool` is picked through an `int`, and shown once it is assigned.
                let shown = match &next.kind {
                    _ if !probe.module.variable(*variable).name.ends_with('\'') => {
                        probe.values(&[*variable], &self.trail.stack)
                    }
                    ExprKind::Step(Step::Substitute { bindings, .. }) => {
                        probe.values(&[bindings.first()?.0], &probe.assign(bindings, &self.trail.stack)?)
                    }
                    _ => return Some(next),
                };
                self.remark(at, leaves(shown.concat()));
            }
            (ExprKind::Step(Step::OnEmptyHeap(_)), _) if before.heap != self.trail.heap => {
                self.remark(at, leaves(cells("", &self.trail.heap)));
            }
            (ExprKind::Step(Step::Branch { condition, .. }), Some(StatementKind::If { .. })) => {
                self.remark(at, format!("the test of {head} is {}", probe.holds(condition, &before.stack)?));
            }
            (ExprKind::Step(Step::Uniform { target, .. }), _) => {
                let drawn = probe.values(&[*target], &self.trail.stack).concat();
                self.remark(at, format!("no outcome of {head} advances the loop; take {drawn}"));
            }
            _ if self.has_changed() && !had_changed => {
                let changes = if is_compound { "may change" } else { "changes" };
                self.remarks.push((at, format!("{head} {changes} a cell, or a variable that is shared")));
            }
            _ => {}
        }
        Some(next)
    }

    fn end(&mut self, mut ends: &Expr) -> Option<String> {
        let (probe, (before, _)) = (self.trail.probe, self.kept?);
        let measured = self.it.measure.and_then(|measure| {
            let Value::Int(before) = self.trail.stack.get(before)?.clone() else { return None };
            Some((probe.quote(measure), before, probe.integer(measure, &self.trail.stack)?))
        });
        let has_changed = self.has_changed();
        while let Some(next) = self.advance(ends) {
            ends = next;
        }
        let values = probe.values(&self.it.test.free, &self.trail.stack);
        let with = if values.is_empty() { String::new() } else { format!(" with {}", values.join(", ")) };
        let again = if self.it.test.span == self.it.span { "the loop goes on" } else { "the test holds again" };
        let (measure, help) = match measured {
            None => {
                self.help.get_or_insert_with(|| if has_changed { IDLE } else { ADD_MEASURE }.to_owned());
                let changes = if has_changed { " that changes shared state" } else { "" };
                return Some(format!("after an iteration{changes} {again}{with}, and there is no measure"));
            }
            Some((name, before, after)) if after == before => {
                (format!("leaves the measure {name} at {before}"), if has_changed { IDLE } else { MEND_MEASURE })
            }
            Some((name, before, after)) if after < before && before.is_negative() => {
                (format!("lowers the measure {name} from {before} to {after}, which does not count below 0"), NEGATIVE)
            }
            Some((name, before, after)) => {
                let help = if self.duty == Duty::Advances { MEND_MEASURE } else { CEILING };
                (format!("takes the measure {name} from {before} to {after}"), help)
            }
        };
        self.help.get_or_insert_with(|| help.to_owned());
        let changes = if has_changed { "changes shared state and " } else { "" };
        Some(format!("an iteration {changes}{measure}, and {again}{with}"))
    }
}
