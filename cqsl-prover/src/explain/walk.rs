//! Follows a counterexample down a preexpectation, along the worst picks, to where the value is lost.

use super::clause::{LEAK, Loss};
use super::probe::{Probe, brief, cells, is_below, listed, quoted, without};
use crate::rules::{Duty, Landmark, Landmarks, Need, Obligation};
use cqsl_runtime::tree::{Arithmetic, Expr, ExprKind, SpanId, StatementKind, Step, VarId, for_each_statement};
use cqsl_runtime::{Heap, Stack, Value, print};
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Signed, Zero};
use std::ops::ControlFlow::{self, Break, Continue};

const MOST_NODES: usize = 2_000;
const MOST_OUTCOMES: usize = 128;
/// Later picks are followed, but not shown.
const MOST_REMARKS: usize = 4;
const RESOURCE: &str = "the resource invariant";

/// The next node, or the end. `None` if the trail is lost.
type Move = Option<ControlFlow<Loss, Expr>>;

pub struct Walk<'a> {
    probe: &'a Probe<'a>,
    landmarks: &'a Landmarks,
    obligation: &'a Obligation,
    stack: Stack,
    /// During a step, with the shared cells.
    heap: Heap,
    /// What the node at hand falls short of.
    claimed: BigRational,
    freed: Vec<(BigInt, SpanId)>,
    last_heap_step: Option<SpanId>,
    /// The shared cells, as the last step left them.
    set_aside: Option<Heap>,
    /// Then the shared cells began as own ones.
    is_in_share: bool,
    in_thread_without_requires: bool,
    /// What the adversary adds for the resource invariant, at the first step that borrows it.
    pub shared: Option<Heap>,
    /// The places on the way that bear on the loss.
    pub remarks: Vec<(SpanId, String)>,
}

impl<'a> Walk<'a> {
    pub fn new(
        probe: &'a Probe<'a>,
        landmarks: &'a Landmarks,
        obligation: &'a Obligation,
        (stack, heap): (Stack, Heap),
        claimed: BigRational,
    ) -> Self {
        Walk {
            probe,
            landmarks,
            obligation,
            stack,
            heap,
            claimed,
            freed: Vec::new(),
            last_heap_step: None,
            set_aside: None,
            is_in_share: false,
            in_thread_without_requires: false,
            shared: None,
            remarks: Vec::new(),
        }
    }

    pub fn down(&mut self, right: &Expr) -> Option<Loss> {
        let mut node = right.clone();
        for _ in 0..MOST_NODES {
            match self.visit(&node)? {
                Continue(next) => node = next,
                Break(loss) => return Some(loss),
            }
        }
        None
    }

    fn visit(&mut self, node: &Expr) -> Move {
        let probe = self.probe;
        let role = match (self.landmarks.get(node), &node.kind) {
            (Some(Landmark::Abort), _) => {
                let how = "this `abort` is reached, and a run that aborts counts 0".to_owned();
                return Some(Break(Loss::new(node.span, how)));
            }
            (Some(mark @ (Landmark::Borrow | Landmark::Unshare)), ExprKind::Wand(_, then)) => {
                let added = self.lend(node, then, matches!(mark, Landmark::Borrow))?;
                self.heap.extend(added);
                return Some(Continue(then.clone()));
            }
            (Some(Landmark::Restore(at)), ExprKind::Separate(then, resource)) => {
                return self.set_aside(resource, then, |walk| walk.broken(*at, resource));
            }
            (Some(Landmark::Share(at)), ExprKind::Separate(then, shared)) => {
                self.is_in_share = true;
                return self.set_aside(shared, then, |walk| {
                    let how = format!("the cells of this `share` are not there: it starts with {}", walk.own());
                    walk.blame_part("what is shared", shared);
                    Loss::of_cells(*at, how, "`share` hands over cells that are owned, and that fit its invariant")
                });
            }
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
        probe.clause(role, node, &self.stack, &self.heap).map(Break)
    }

    /// The cells that the adversary adds at a `-*`. It leaves them as they were, unless a change loses more.
    fn lend(&mut self, wand: &Expr, then: &Expr, is_step: bool) -> Option<Heap> {
        let worst = self.probe.worst_heap(wand, &self.stack, &self.heap)?;
        if !is_step {
            return Some(worst);
        }
        self.last_heap_step = Some(wand.span);
        let Some(before) = self.set_aside.take().filter(|before| *before != worst) else {
            if !self.is_in_share {
                self.shared.get_or_insert_with(|| worst.clone());
            }
            return Some(worst);
        };
        let with = |added: &Heap| {
            self.probe.at_most(then, &self.stack, &self.heap.clone().into_iter().chain(added.clone()).collect())
        };
        let ExprKind::Wand(resource, _) = &wand.kind else { return None };
        let fits = before.keys().all(|address| !self.heap.contains_key(address))
            && self.probe.at_most(resource, &self.stack, &before)?.is_one();
        if fits && !is_below(&with(&worst)?, &with(&before)?) {
            return Some(before);
        }
        let (statement, changed) = (self.statement(wand.span), cells("shared ", &worst));
        self.remark(wand.span, format!("before {statement}, other threads may leave {changed}"));
        Some(worst)
    }

    /// Takes the cells of a resource invariant off the heap.
    fn set_aside(&mut self, resource: &Expr, then: &Expr, missing: impl FnOnce(&mut Self) -> Loss) -> Move {
        let Some(part) = self.probe.footprint(resource, &self.stack, &self.heap)? else {
            return Some(Break(missing(self)));
        };
        self.heap = without(&self.heap, &part);
        self.set_aside = Some(part);
        Some(Continue(then.clone()))
    }

    fn broken(&mut self, at: SpanId, resource: &Expr) -> Loss {
        self.blame_part(RESOURCE, resource);
        let how = format!("{} breaks the resource invariant: it leaves {}", self.statement(at), self.own());
        let help = "other threads rely on the resource invariant after every step; an atomic region is one step";
        Loss { spatial: false, ..Loss::of_cells(at, how, help) }
    }

    fn blame_part(&mut self, role: &str, expr: &Expr) {
        let loss = self.probe.conjunct(role, expr, &self.stack, &self.heap, true);
        self.remarks.extend(loss.map(|loss| (loss.span, loss.how)));
    }

    fn own(&self) -> String {
        cells("", &self.heap)
    }

    fn fork(&mut self, node: &Expr, at: SpanId, needs: &[Need]) -> Move {
        let (probe, mut taken) = (self.probe, Vec::<(&Need, Heap)>::new());
        for need in needs {
            let Some(part) = probe.footprint(&need.expectation, &self.stack, &self.heap)? else {
                return self.enter(need);
            };
            taken.push((need, part));
        }
        let on_best_part = probe.on_best_part(node, &self.stack, &self.heap)?;
        for (number, (need, part)) in taken.iter().enumerate().filter(|_| on_best_part.is_zero()) {
            for (earlier, other) in &taken[..number] {
                if let Some(address) = part.keys().find(|address| other.contains_key(address)) {
                    self.remarks
                        .push((earlier.expectation.span, format!("one thread claims the cell at address {address}")));
                    let how = "a second thread claims the same cell".to_owned();
                    let help = "a cell has one owner; to use it in both threads, put it in a `resource` or a `share`";
                    return Some(Break(Loss::of_cells(need.expectation.span, how, help)));
                }
            }
        }
        let unclaimed = taken.iter().fold(self.heap.clone(), |rest, (_, part)| without(&rest, part));
        if !unclaimed.is_empty() && is_below(&probe.at_most(node, &self.stack, &self.heap)?, &on_best_part) {
            let how = format!("a leak: no thread's `requires` takes {}", cells("", &unclaimed));
            return Some(Break(Loss::of_cells(at, how, LEAK)));
        }
        let mut weakest: Option<(BigRational, &Need)> = None;
        for need in needs {
            let value = probe.on_best_part(&need.expectation, &self.stack, &self.heap)?;
            if weakest.as_ref().is_none_or(|(least, _)| is_below(&value, least)) {
                weakest = Some((value, need));
            }
        }
        self.enter(weakest?.1)
    }

    fn enter(&mut self, need: &Need) -> Move {
        let Some(pre) = &need.implicit else {
            let role = "this thread's `requires`";
            return self.probe.conjunct(role, &need.expectation, &self.stack, &self.heap, true).map(Break);
        };
        (self.heap, self.claimed, self.in_thread_without_requires) = (Heap::new(), BigRational::one(), true);
        Some(Continue(pre.clone()))
    }

    fn step(&mut self, node: &Expr, step: &Step) -> Move {
        let (probe, at) = (self.probe, node.span);
        if let Step::Read { address, .. } | Step::Write { address, .. } | Step::Free { address, .. } = step {
            let address = probe.integer(address, &self.stack)?;
            if !self.heap.contains_key(&address) {
                return Some(Break(self.not_owned(at, &address)));
            }
        }
        let then = match step {
            Step::Substitute { bindings, then } => {
                self.stack = probe.assign(bindings, &self.stack)?;
                then
            }
            Step::Read { target, address, then } => {
                let content = self.heap.get(&probe.integer(address, &self.stack)?)?;
                self.stack.set(*target, Value::Int(content.clone()));
                then
            }
            Step::Write { address, value, then } => {
                self.heap.insert(probe.integer(address, &self.stack)?, probe.integer(value, &self.stack)?);
                then
            }
            Step::Free { address, then } => {
                let address = probe.integer(address, &self.stack)?;
                self.heap.remove(&address);
                self.freed.push((address, at));
                then
            }
            Step::New { target, values, then } => {
                let start = probe.worst_integer(node, &self.stack, &self.heap)?;
                for (offset, value) in values.iter().enumerate() {
                    self.heap.insert(&start + offset, probe.integer(value, &self.stack)?);
                }
                self.freed.retain(|(address, _)| !self.heap.contains_key(address));
                self.remark(at, format!("{} may return the address {start}", self.statement(at)));
                self.stack.set(*target, Value::Int(start));
                then
            }
            Step::Branch { condition, yes, no, .. } => {
                if probe.holds(condition, &self.stack)? {
                    yes
                } else {
                    no
                }
            }
            Step::Choice { probability, left, right, .. } => return self.choice(at, probability, [left, right]),
            Step::Uniform { target, low, high, then } => {
                self.uniform(at, *target, (low, high), then)?;
                then
            }
            Step::OnEmptyHeap(then) => {
                self.heap.clear();
                then
            }
        };
        Some(Continue(then.clone()))
    }

    fn not_owned(&mut self, at: SpanId, address: &BigInt) -> Loss {
        let needs = format!("{} needs the cell at address {address}", self.statement(at));
        let (why, help) = if let Some((_, free)) = self.freed.iter().rfind(|freed| freed.0 == *address) {
            self.remarks.push((*free, format!("{} frees the cell at address {address}", self.statement(*free))));
            ("which was freed", "use a cell before it is freed, and free it once")
        } else if self.in_thread_without_requires {
            ("but a thread without `requires` owns no cells", "give the thread a `requires` with the cell, or share it")
        } else if !address.is_positive() {
            (
                "which is not owned (addresses start at 1)",
                "the annotation before it must give the cell, as `[x |-> _]` does for `x`",
            )
        } else {
            ("which is not owned", "the annotation before it must give the cell, as `[x |-> _]` does for `x`")
        };
        Loss::of_cells(at, format!("{needs}, {why}"), help)
    }

    fn choice(&mut self, at: SpanId, probability: &Expr, [left, right]: [&Expr; 2]) -> Move {
        let weight = self.probe.number(probability, &self.stack)?;
        let rest = BigRational::one() - &weight;
        if weight.is_negative() || rest.is_negative() {
            let how = format!("the probability {} is {weight}, outside 0..=1", self.probe.quote(probability));
            let help = Some("such a choice aborts; bound the probability with a `where`, or give it the type `prob`");
            return Some(Break(Loss { variables: probability.free.clone(), help, ..Loss::new(at, how) }));
        }
        if weight.is_zero() || rest.is_zero() {
            return Some(Continue(if rest.is_zero() { left } else { right }.clone()));
        }
        let [a, b] = [left, right].map(|side| self.probe.at_most(side, &self.stack, &self.heap));
        let (mut worse, mut better) = (("left", weight, a?, left), ("right", rest, b?, right));
        if is_below(&better.2, &worse.2) {
            std::mem::swap(&mut worse, &mut better);
        }
        if worse.2 != better.2 {
            let ((side, weight, value, _), (other, _, more, _)) = (&worse, &better);
            let loses = format!("the {side} branch, with probability {weight}, gives only {}", brief(value));
            let choice = self.probe.quote(probability);
            self.remark(at, format!("in the choice by {choice}, {loses}; the {other} gives {}", brief(more)));
        }
        Some(Continue(worse.3.clone()))
    }

    fn uniform(&mut self, at: SpanId, target: VarId, (low, high): (&BigInt, &BigInt), then: &Expr) -> Option<()> {
        let (mut losing, mut worst) = (Vec::new(), None::<(BigRational, BigInt)>);
        let count = if then.free.contains(&target) { MOST_OUTCOMES } else { 1 };
        for outcome in (0..count).map(|offset| low + offset).take_while(|outcome| outcome <= high) {
            let value = self.probe.at_most(then, &self.stack.with(target, Value::Int(outcome.clone())), &self.heap)?;
            if is_below(&value, &self.claimed) {
                losing.push(outcome.to_string());
                if worst.as_ref().is_none_or(|(least, _)| is_below(&value, least)) {
                    worst = Some((value, outcome));
                }
            }
        }
        let ((value, outcome), name) = (worst?, &self.probe.module.variable(target).name);
        if count > 1 {
            let mut remark = format!("{} gives only {} for {name} = {outcome}", self.statement(at), brief(&value));
            if losing.len() > 1 {
                let among = if high - low < count.into() { String::new() } else { format!(" among the first {count}") };
                remark += &format!("; the outcomes{among} below {} are {}", self.claimed, listed(losing.into_iter()));
            }
            self.remark(at, remark);
        }
        self.stack.set(target, Value::Int(outcome));
        Some(())
    }

    /// The nodes of the rule `decreases`, which end in a comparison with the measure's earlier value.
    fn measure(&mut self, node: &Expr) -> Move {
        let probe = self.probe;
        Some(Continue(match &node.kind {
            ExprKind::Inf(variable, then) => {
                self.stack.set(*variable, Value::Int(probe.worst_integer(node, &self.stack, &self.heap)?));
                then.clone()
            }
            ExprKind::If(condition, yes, no) => if probe.holds(condition, &self.stack)? { yes } else { no }.clone(),
            ExprKind::Arithmetic(Arithmetic::Max, then, _) => then.clone(),
            ExprKind::Iverson(comparison) => {
                let ExprKind::Compare(_, measure, before) = &comparison.kind else { return None };
                let (after, before) = (probe.value(measure, &self.stack)?, probe.value(before, &self.stack)?);
                let how = format!("{} is {before} before the body, and can be {after} after it", probe.quote(measure));
                return Some(Break(Loss::new(measure.span, how)));
            }
            _ => return None,
        }))
    }

    fn remark(&mut self, at: SpanId, remark: String) {
        if self.remarks.len() < MOST_REMARKS {
            self.remarks.push((at, remark));
        }
    }

    fn statement(&self, at: SpanId) -> String {
        let (module, mut text) = (self.probe.module, None);
        for_each_statement(module.program(self.obligation.item).map_or(&[], |program| &program.body), &mut |found| {
            if found.span == at {
                text = Some(match found.kind {
                    StatementKind::Atomic(_) => "this atomic region".to_owned(),
                    _ => quoted(&print::statement_head(module, found)),
                });
            }
        });
        text.unwrap_or_else(|| "this statement".to_owned())
    }
}
