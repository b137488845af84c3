//! What other threads leave before an open step, and how that step breaks the resource invariant.

use super::{Descent, Move, RESOURCE};
use crate::explain::clause::Loss;
use crate::explain::members::{as_written, has_statement, is_ghost, threads};
use crate::explain::probe::is_below;
use cqsl_runtime::Stack;
use cqsl_runtime::tree::{Expr, ExprKind, SpanId, Statement, StatementKind, Step, Type, VarId, for_each_statement};
use num_traits::Zero;
use std::ops::ControlFlow::Continue;

const ONE_STEP: &str = "other threads rely on the resource invariant after every step; an atomic region is one step";
const PAY: &str = "if a draw may break the invariant, give it a weight until then: the chance that the draw keeps it";
const MOVE_GHOST: &str = "ghost code joins the step right before it, so put it right after the step that it records";
const ADD_GHOST: &str = "if this step changes what a ghost variable records, update that with `ghost` right after it; \
    if the values before the step cannot occur, rule them out in the invariant";
const CHECK_GHOST: &str = "the invariant must hold again after a step and the ghost code right after it; \
    if the values before the step cannot occur, rule them out in the invariant";

/// The last step before which other threads had their turn.
pub(super) struct Turn {
    at: SpanId,
    foreign: Vec<VarId>,
    left: Stack,
}

impl Descent<'_> {
    /// Takes the worst values for the foreign variables. They stay as they were, unless a change loses more.
    pub(super) fn interfere(&mut self, at: SpanId, first: &Expr) -> Move {
        let (probe, before, mut node, mut foreign) = (self.probe, self.stack.clone(), first, Vec::new());
        while let ExprKind::Inf(variable, then) = &node.kind
            && (node.id() == first.id() || node.span == at && self.landmarks.get(node).is_none())
        {
            let value = probe.worst_value(node, &self.stack, &self.heap)?;
            self.stack.set(*variable, value);
            node = then;
            match &node.kind {
                // A `bool` is picked through an `int`.
                ExprKind::Step(Step::Substitute { bindings, then })
                    if probe.module.variable(*variable).name.ends_with('\'')
                        && bindings.iter().all(|binding| binding.1.ty == Type::Bool) =>
                {
                    self.stack = probe.assign(bindings, &self.stack)?;
                    foreign.extend(bindings.iter().map(|binding| binding.0));
                    node = then;
                }
                _ => foreign.push(*variable),
            }
        }
        foreign.sort_unstable();
        let unchanged = foreign.iter().all(|variable| before.get(*variable).is_some()).then(|| {
            let [kept, worst] = [&before, &self.stack].map(|stack| probe.at_most(node, stack, &self.heap));
            Some(!is_below(&worst?, &kept?))
        });
        if unchanged == Some(Some(true)) {
            self.stack = before;
        } else {
            let read: Vec<VarId> = foreign.iter().copied().filter(|variable| self.reads(at, *variable)).collect();
            self.others_leave(at, &read, &self.stack.clone()).into_iter().for_each(|remark| self.remark(at, remark));
        }
        self.turn = Some(Turn { at, foreign, left: self.stack.clone() });
        Some(Continue(node.clone()))
    }

    fn reads(&self, at: SpanId, variable: VarId) -> bool {
        let names = |statement: &Statement| statement.operands().iter().any(|it| it.free.contains(&variable));
        let Some(statement) = self.statement_at(at) else { return false };
        let mut found = names(statement);
        if let StatementKind::Atomic(body) | StatementKind::Await { body, .. } = &statement.kind {
            for_each_statement(body, &mut |inner| found |= names(inner));
        }
        found
    }

    fn others_leave(&self, at: SpanId, variables: &[VarId], stack: &Stack) -> Option<String> {
        let values = self.probe.values(variables, stack).join(", ");
        (!values.is_empty()).then(|| format!("before {}, other threads may have left {values}", self.statement(at)))
    }

    /// Shows all the foreign variables before the step at which the value is lost.
    pub(super) fn recall_turn(&mut self, step: SpanId) {
        let Some(Turn { at, foreign, left }) = self.turn.take().filter(|turn| turn.at == step) else { return };
        self.remarks.retain(|remark| remark.0 != at || !remark.1.contains("other threads may have left"));
        let position = self.remarks.iter().position(|remark| remark.0 == at).unwrap_or(self.remarks.len());
        if let Some(remark) = self.others_leave(at, &foreign, &left) {
            self.remarks.insert(position, (at, remark));
        }
    }

    pub(super) fn broken(&mut self, at: SpanId, resource: &Expr) -> Loss {
        self.recall_turn(at);
        let (module, part) =
            (self.probe.module, self.probe.conjunct(RESOURCE, resource, &self.stack, &self.heap, true));
        let named = part.iter().flat_map(|part| &part.variables);
        let names_ghost = named.into_iter().any(|variable| is_ghost(module, as_written(module, *variable)));
        let leaves = match part.as_ref().is_none_or(|part| part.spatial || !self.heap.is_empty() && !names_ghost) {
            true => format!(": it leaves {}", self.own()),
            false => String::new(),
        };
        self.remarks.extend(part.map(|part| (part.span, part.how)));
        let has_ghost = self.assigned.iter().any(|(_, variable)| is_ghost(module, *variable));
        let is_draw = matches!(
            self.statement_at(at).map(|statement| &statement.kind),
            Some(StatementKind::Uniform { .. } | StatementKind::Choice { .. })
        );
        let help = match self.misplaced_ghost(at, resource).filter(|_| names_ghost) {
            Some(ghost) => {
                self.remarks.push((ghost, "this ghost code would restore it, but joins another step".to_owned()));
                MOVE_GHOST
            }
            None if is_draw && !names_ghost => PAY,
            None if names_ghost && has_ghost => CHECK_GHOST,
            None if names_ghost => ADD_GHOST,
            None => ONE_STEP,
        };
        let with = if has_ghost { ", with its ghost code," } else { "" };
        let how = format!("{}{with} breaks the resource invariant{leaves}", self.statement(at));
        Loss { help: Some(help), ..Loss::new(at, how) }
    }

    /// The next ghost code in the text of this thread that is not the step's own, if it makes the invariant hold.
    fn misplaced_ghost(&self, at: SpanId, resource: &Expr) -> Option<SpanId> {
        let (probe, module) = (self.probe, self.probe.module);
        let thread = threads(module).into_iter().rfind(|thread| has_statement(&thread.body, at));
        let block = thread.map(|thread| &thread.body).or(module.program(self.obligation.item).map(|it| &it.body))?;
        let (mut is_past, mut later) = (false, Vec::new());
        for_each_statement(block, &mut |statement| {
            is_past |= statement.span == at;
            if let (true, StatementKind::Ghost(code)) = (is_past, &statement.kind)
                && !self.assigned.iter().any(|(done, _)| has_statement(code, *done))
            {
                later.push((statement.span, code));
            }
        });
        let (line, mut stack) = (module.line(later.first()?.0), self.stack.clone());
        for (span, code) in later.into_iter().take_while(|ghost| module.line(ghost.0) == line) {
            let [Statement { kind: StatementKind::Assign { targets, value }, .. }] = &code[..] else { return None };
            stack = probe.assign(&targets.iter().map(|target| (*target, value.clone())).collect::<Vec<_>>(), &stack)?;
            if !probe.on_best_part(resource, &stack, &self.heap)?.is_zero() {
                return Some(span);
            }
        }
        None
    }
}
