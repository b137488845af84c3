//! Follows a counterexample through a call: what the callee asks for, and what its claim leaves open.

use super::{Descent, Move};
use crate::explain::clause::Loss;
use crate::explain::probe::{brief, cells, is_below, listed, without};
use cqsl_kernel::rules::Landmark;
use cqsl_runtime::tree::{Call, Expr, ExprKind, Program, SpanId, StatementKind, Step, Type, VarId};
use cqsl_runtime::{Stack, Value};
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Zero};
use std::ops::ControlFlow::{Break, Continue};

/// How many values are tried for a logical variable that a call leaves out.
const MOST_GUESSES: usize = 16;

impl<'a> Descent<'a> {
    pub(super) fn call_at(&self, at: SpanId) -> Option<(&'a Call, &'a Program)> {
        let StatementKind::Call(call) = &self.statement_at(at)?.kind else { return None };
        Some((call, self.probe.module.program(call.callee)?))
    }

    /// The name of the claim that the call uses, in quotes.
    fn claim_name(&self, call: &Call) -> String {
        format!("`{}`", self.probe.module.item(call.by.as_ref().map_or(call.callee, |by| by.claim)).name)
    }

    /// Says that the call does not meet a clause, and with which arguments.
    fn unmet(&mut self, at: SpanId, clause: &str) -> Option<String> {
        let (probe, (call, callee)) = (self.probe, self.call_at(at)?);
        let passed = callee.parameters.iter().zip(&call.arguments).filter_map(|(parameter, argument)| {
            let value = match &argument.kind {
                ExprKind::Load(address) => Value::Int(self.heap.get(&probe.integer(address, &self.stack)?)?.clone()),
                _ => probe.value(argument, &self.stack)?,
            };
            Some(format!("{} = {value}", probe.module.variable(*parameter).name))
        });
        let passed = listed(passed.collect::<Vec<_>>().into_iter());
        let passes = if passed.is_empty() { passed } else { format!(" passes {passed}, and") };
        let role = format!("the {clause} of {}", self.claim_name(call));
        self.insist(at, format!("{}{passes} does not meet {role}", self.statement(at)));
        Some(role)
    }

    /// Why a condition under which the call may be made is false.
    pub(super) fn refused_call(&mut self, mark: &Landmark, condition: &Expr) -> Option<Loss> {
        let probe = self.probe;
        let (at, how, help) = match (mark, &condition.kind) {
            (Landmark::CalleeWhere(at), _) => {
                let role = self.unmet(*at, "`where`")?;
                let help = Some("guard the call with an `if`, or state the fact in the annotation before it");
                return Some(Loss {
                    help,
                    variables: condition.free.clone(),
                    ..probe.condition(&role, condition, &self.stack)?
                });
            }
            (Landmark::ArgumentRange(at, parameter), ExprKind::And(first, _)) => {
                let value = probe.value(compared(first)?.1, &self.stack)?;
                let (call, name) = (self.statement(*at), &probe.module.variable(*parameter).name);
                let how = format!("{call} passes {value} for the `prob` `{name}`, outside 0..=1");
                (at, how, "bound the argument with a `where`, or give it the type `prob`")
            }
            (Landmark::CalleeMeasure(at), ExprKind::And(_, smaller)) => {
                let (next, on_entry) = compared(smaller)?;
                let (next, on_entry) = (probe.value(next, &self.stack)?, probe.value(on_entry, &self.stack)?);
                let how = format!("the measure is {on_entry} on entry, and {next} for {}", self.statement(*at));
                (at, how, "where a program calls itself, its `decreases` must be at least 0, and smaller for the call")
            }
            (Landmark::CalleeResource(at), _) => {
                let role = self.unmet(*at, "`resource`")?;
                let mut first = condition;
                while let ExprKind::And(a, b) = &first.kind {
                    first = if probe.holds(a, &self.stack)? { b } else { a };
                }
                let (given, lent) = compared(first)?;
                let [ours, theirs] = [given, lent].map(|side| probe.value(side, &self.stack));
                let (given, lent) = (probe.quote(given), probe.quote(lent));
                let how = format!(
                    "{role} is given {given}, which is {}, where the invariant around the call has {lent}, which is {}",
                    ours?, theirs?
                );
                (at, how, "the arguments must make the callee's resource invariant the one around the call")
            }
            _ => return None,
        };
        Some(Loss { variables: condition.free.clone(), help: Some(help), ..Loss::new(*at, how) })
    }

    /// `requires ** after`: the callee takes its cells, and its bound is a factor of what is left to gain.
    pub(super) fn enter_call(&mut self, at: SpanId, requires: &Expr, after: &Expr) -> Move {
        let probe = self.probe;
        let Some(part) = probe.footprint(requires, &self.stack, &self.heap)? else {
            let role = self.unmet(at, "`requires`")?;
            if let Some(loss) = self.needs_shared_cells(at, requires, &self.claim_name(self.call_at(at)?.0)) {
                return Some(Break(loss));
            }
            let loss = probe.conjunct(&role, requires, &self.stack, &self.heap, true)?;
            let help = loss.help.or(self.may_be_shared(at, requires).filter(|_| loss.spatial));
            return Some(Break(Loss { variables: requires.free.clone(), help, ..loss }));
        };
        let bound = probe.at_most(requires, &self.stack, &part).filter(|bound| !bound.is_zero())?;
        self.heap = without(&self.heap, &part);
        let (name, statement) = (self.claim_name(self.call_at(at)?.0), self.statement(at));
        if probe.among_means {
            self.callee_mean(at, requires, &name);
            self.claimed = probe.settled(&self.claimed / &bound);
            return Some(Continue(after.clone()));
        }
        let gives = format!("at {statement}, the claim of {name} gives only {}", brief(&bound));
        if bound.is_one() {
            return Some(Continue(after.clone()));
        }
        if is_below(&bound, &self.claimed) && !probe.at_most(after, &self.stack, &self.heap)?.is_zero() {
            self.outcome_left_out(at, after, &name);
            let help = Some("a call is known only by its claim, and the bounds of calls in a row multiply");
            return Some(Break(Loss {
                help,
                ..Loss::new(at, format!("{gives}, which is below {}", brief(&self.claimed)))
            }));
        }
        self.claimed = &self.claimed / &bound;
        if is_below(&BigRational::one(), &self.claimed) {
            self.claimed = BigRational::one();
        } else if is_below(&bound, &BigRational::one()) {
            self.remark(at, format!("{gives}, so what follows must give {}", brief(&self.claimed)));
        }
        Some(Continue(after.clone()))
    }

    /// `inf … { ensures -* then }`: the worst results and cells that the claim allows.
    pub(super) fn leave_call(&mut self, at: SpanId, mut node: &Expr) -> Move {
        let (module, (call, callee), mut allowed) = (self.probe.module, self.call_at(at)?, Vec::new());
        while let (ExprKind::Inf(unknown, then), true) = (&node.kind, node.span == at) {
            let (value, name) =
                (self.take_worst(node, *unknown)?, module.variable(*unknown).name.trim_end_matches('\''));
            let result = callee.results.iter().map(|id| module.variable(*id)).find(|result| result.name == name);
            allowed.extend(result.map(|result| match result.ty {
                Type::Bool => format!("{name} = {}", value.is_one()),
                _ => format!("{name} = {value}"),
            }));
            node = then;
        }
        if let (ExprKind::Wand(ensures, then), Some(Landmark::CalleeEnsures(_)), true) =
            (&node.kind, self.landmarks.get(node), node.span == at)
        {
            let added = self.probe.worst_heap(node, &self.stack, &self.heap)?;
            allowed.extend((!added.is_empty()).then(|| cells("", &added)));
            self.add(ensures, added)?;
            node = then;
        }
        if !allowed.is_empty() {
            let (statement, name) = (self.statement(at), self.claim_name(call));
            self.remark(at, format!("after {statement}, the `ensures` of {name} allows {}", allowed.join(", ")));
        }
        Some(Continue(node.clone()))
    }

    /// Takes the best value for a logical variable: the caller's of that name, or else the content of a cell.
    pub(super) fn omitted(&mut self, at: SpanId, unknown: VarId, body: &Expr) -> Move {
        let probe = self.probe;
        let with = |value: &BigInt| -> Stack { self.stack.with(unknown, Value::Int(value.clone())) };
        // With a variable of that name, the `sup` is over the distance from it.
        let near = match &body.kind {
            ExprKind::Step(Step::Substitute { bindings, .. }) if body.span == at => {
                probe.integer(&bindings.first()?.1, &with(&BigInt::zero()))?
            }
            _ => BigInt::zero(),
        };
        let (needs, mut best) = (self.needs(at, body), None::<([BigRational; 2], BigInt)>);
        for guess in [&near].into_iter().chain(self.heap.values()).take(MOST_GUESSES) {
            let [value, met] = [body, &needs].map(|part| probe.at_most(part, &with(&(guess - &near)), &self.heap));
            let [value, met] = [value?, met?];
            if best.as_ref().is_none_or(|([most, most_met], _)| {
                is_below(most, &value) || *most == value && is_below(most_met, &met)
            }) {
                best = Some(([value, met], guess.clone()));
            }
        }
        let (value, name) = (best?.1, &probe.module.variable(unknown).name);
        self.remark(at, format!("{} leaves out `{name}`, which is taken to be {value}", self.statement(at)));
        self.stack.set(unknown, Value::Int(value - near));
        Some(Continue(body.clone()))
    }

    /// The preexpectation of the call with 1 for all that follows its `requires`.
    fn needs(&self, at: SpanId, node: &Expr) -> Expr {
        let one = || Expr::new(ExprKind::Number(BigRational::one()), Type::Int, at);
        let kind = match (self.landmarks.get(node), &node.kind) {
            (Some(Landmark::CalleeRequires(call)), ExprKind::Separate(requires, _)) if *call == at => {
                ExprKind::Separate(requires.clone(), one())
            }
            (Some(Landmark::Omitted(call)), ExprKind::Sup(unknown, body)) if *call == at => {
                ExprKind::Sup(*unknown, self.needs(at, body))
            }
            (Some(mark), ExprKind::If(condition, then, zero)) if mark.guarded() == Some(at) => {
                ExprKind::If(condition.clone(), self.needs(at, then), zero.clone())
            }
            (None, ExprKind::Step(Step::Substitute { bindings, then })) if node.span == at => {
                ExprKind::Step(Step::Substitute { bindings: bindings.clone(), then: self.needs(at, then) })
            }
            _ => return one(),
        };
        Expr::new(kind, Type::Real, at)
    }
}

pub(super) fn compared(comparison: &Expr) -> Option<(&Expr, &Expr)> {
    if let ExprKind::Compare(_, left, right) = &comparison.kind { Some((left, right)) } else { None }
}
