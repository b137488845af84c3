//! Replaces the preexpectations of a program by lower bounds that read more easily, as a proof on paper does.
//!
//! A lower bound may lose too much. So what the program owes is proved again with them, and where that fails they are
//! taken back. Among means, what is left is the condition under which the mean is finite.

mod algebra;
mod calls;
mod certain;
mod forward;
mod known;
mod own;
mod shared;

use crate::simplify::fold::{arithmetic, mixture, node, truth, whole};

use crate::decide;
use algebra::{guarded, reassemble, separate};
use cqsl_kernel::rules::form::Forms;
use cqsl_kernel::rules::{Debts, Duty, Goal, Landmark, Obligation, build};
use cqsl_runtime::tree::{Arithmetic, Expr, ExprKind, ItemId, Module, Statement, Step, VarId, Walk};
use rustc_hash::{FxHashMap, FxHashSet};

/// The solver's steps for one check, and how many checks a program gets. Without its check, nothing is lowered.
const BUDGET: u64 = 5_000_000;
const MOST_CHECKS: u32 = 200;
const MOST_FAILED_CHECKS: u32 = 12;
/// A bound that adds more nodes than this reads no better than the rule's own form.
const MOST_NEW_NODES: usize = 60;
/// How many steps in a row are searched for the place where they give the resource invariant back.
const MOST_RELEASED: u32 = 4;

pub struct Shortener<'a> {
    debts: &'a Debts,
    program: ItemId,
    forms: Forms,
    /// By node of the rules.
    short: FxHashMap<usize, Expr>,
    /// The nodes whose short form may be lower, and those that must keep their value.
    lowered: FxHashSet<usize>,
    kept: FxHashSet<usize>,
    guesses: FxHashMap<usize, forward::Guess>,
    /// Guesses have their own allowance, so that wrong ones leave the other checks theirs.
    wrong_guesses_left: u32,
    checks_left: u32,
    failures_left: u32,
}

impl<'a> Shortener<'a> {
    /// `proved` are the program's obligations that hold.
    pub fn new(debts: &'a Debts, program: ItemId, body: &[Statement], proved: &[&Obligation]) -> Self {
        let (forms, short, lowered, kept) = Default::default();
        let (checks_left, failures_left) = (MOST_CHECKS, MOST_FAILED_CHECKS);
        let condition = debts.module.program(program).and_then(|program| program.claim.condition.as_ref());
        let (guesses, wrong_guesses_left) = (forward::guesses(debts, body, condition), MOST_FAILED_CHECKS);
        let mut shortener = Shortener {
            debts,
            program,
            forms,
            short,
            lowered,
            kept,
            guesses,
            wrong_guesses_left,
            checks_left,
            failures_left,
        };
        let sides = proved.iter().filter_map(|obligation| match &obligation.goal {
            Goal::Entails(left, right) | Goal::Covers(left, right) if obligation.duty.preexpectation().is_some() => {
                Some((left, right, &obligation.assumptions))
            }
            _ => None,
        });
        // A node that is taken back only raises the obligations that were checked before.
        for (left, right, assumptions) in sides {
            let short = shortener.get(right);
            let is_lowered = Walk::new([right]).any(|part| shortener.lowered.contains(&part.id()));
            if is_lowered && !shortener.entails_where(assumptions.clone(), left, &short) {
                shortener.kept.extend(Walk::new([right]).map(Expr::id));
                shortener.short.retain(|id, _| !shortener.kept.contains(id));
                shortener.lowered.retain(|id| !shortener.kept.contains(id));
            }
        }
        shortener
    }

    /// The short form of a node of the rules.
    pub fn get(&mut self, expr: &Expr) -> Expr {
        if let Some(short) = self.short.get(&expr.id()) {
            return short.clone();
        }
        let lower = if self.kept.contains(&expr.id()) { None } else { self.lower(expr) };
        self.lowered.extend(lower.as_ref().map(|_| expr.id()));
        let short = lower.unwrap_or_else(|| self.equal(expr));
        self.short.insert(expr.id(), short.clone());
        short
    }

    /// A form with the same value, given the short forms of the operands.
    fn equal(&mut self, expr: &Expr) -> Expr {
        let (module, mark) = (&self.debts.module, self.debts.landmarks.get(expr));
        let among_means = module.program(self.program).is_some_and(|program| program.claim.mean.is_some());
        match &expr.kind {
            ExprKind::Step(Step::Cost(_)) => whole(1),
            ExprKind::Step(Step::Choice { probability, left, right, .. }) if among_means => {
                let after = certain::after_choice(module, &self.get(probability), &self.get(left), &self.get(right));
                let is_bounded = self.forms.is_bounded(module, probability);
                if is_bounded { after } else { guarded(&build::is_probability(probability), &after) }
            }
            ExprKind::Step(Step::Uniform { target, range, then }) if among_means => {
                certain::after_draw(*target, range, &self.get(then))
            }
            ExprKind::Step(Step::OnEmptyHeap(operand)) => {
                algebra::on_empty_heap(module, &self.get(operand), &mut FxHashMap::default())
            }
            ExprKind::Step(Step::Choice { probability, left, right, .. })
                if self.forms.is_bounded(module, probability) =>
            {
                mixture(&self.get(probability), &self.get(left), &self.get(right))
            }
            ExprKind::Step(Step::Substitute { bindings, then }) => algebra::assigned(module, &self.get(then), bindings),
            ExprKind::If(condition, then, _) if mark.is_some_and(|mark| mark.guarded().is_some()) => {
                guarded(&self.get(condition), &self.get(then))
            }
            ExprKind::Sup(unknown, body) if matches!(mark, Some(Landmark::Omitted(_))) => {
                algebra::supremum(module, *unknown, &self.get(body))
            }
            ExprKind::Inf(pick, cases) if matches!(mark, Some(Landmark::Pick)) => self.picked(*pick, cases),
            _ => reassemble(expr, &mut |operand| self.get(operand)),
        }
    }

    /// The least over the range of an `any`, or over the blocks of an `either`.
    fn picked(&mut self, pick: VarId, cases: &Expr) -> Expr {
        if let ExprKind::Step(Step::Substitute { bindings, then }) = &cases.kind
            && let [(target, value)] = &bindings[..]
            && let ExprKind::If(in_range, ..) = &value.kind
        {
            return calls::over_range(&self.debts.module, (pick, *target), in_range, &self.get(then));
        }
        let blocks = calls::blocks(pick, cases).into_iter().map(|block| self.get(block));
        blocks.reduce(|a, b| arithmetic(&a, Arithmetic::Min, &b)).unwrap_or_else(|| cases.clone())
    }

    fn lower(&mut self, expr: &Expr) -> Option<Expr> {
        let module = &self.debts.module;
        match (self.debts.landmarks.get(expr), &expr.kind) {
            (Some(Landmark::Unshare), ExprKind::Wand(shared, then)) => {
                algebra::cancel(module, &self.get(shared), &self.get(then))
            }
            _ if self.guesses.contains_key(&expr.id()) => self.guessed(expr),
            (Some(Landmark::Foreign(_)), _) => None,
            (Some(Landmark::Borrow), ExprKind::Wand(resource, inner)) => self.borrowing(resource, inner),
            (Some(Landmark::CalleeEnsures(_)), ExprKind::Wand(ensures, then)) => {
                calls::given(module, &self.get(ensures), &self.get(then))
            }
            (None, ExprKind::Inf(result, body))
                if matches!(self.debts.landmarks.get(body), Some(Landmark::CalleeEnsures(_))) =>
            {
                calls::least(module, *result, &self.get(body))
            }
            (_, ExprKind::Step(step)) => own_step(module, step, &self.get(continuation(step)?)),
            _ => None,
        }
    }

    /// What the thread knows before an open step, if that is enough for the step and all that follows.
    fn guessed(&mut self, step: &Expr) -> Option<Expr> {
        let guess = self.guesses.remove(&step.id()).filter(|_| self.wrong_guesses_left > 0)?;
        let failures_left = self.failures_left;
        let holds = self.entails_where(guess.assumptions, &guess.bound, step);
        self.failures_left = failures_left;
        self.wrong_guesses_left -= u32::from(!holds);
        holds.then_some(guess.bound)
    }

    /// `resource -* step(post ** resource)`
    fn borrowing(&mut self, resource: &Expr, inner: &Expr) -> Option<Expr> {
        let module = &self.debts.module;
        let ExprKind::Step(step) = &inner.kind else { return None };
        let Some(then) = continuation(step) else { return self.released(resource, inner, MOST_RELEASED) };
        let post = self.released(resource, then, MOST_RELEASED)?;
        let is_shared = |address| shared::cell(module, resource, address, address).is_some();
        match step {
            Step::Read { address, .. } | Step::Write { address, .. } if is_shared(address) => {
                self.shared_step(resource, step, &post)
            }
            // By the rule *frame*, a step on an own cell can leave the resource invariant alone.
            _ => own_step(module, step, &post).or_else(|| Some(with_continuation(step, &post))),
        }
    }

    /// An `X` such that `X ** resource` is at most `then`, whose steps leave the heap alone.
    fn released(&mut self, resource: &Expr, then: &Expr, depth: u32) -> Option<Expr> {
        let (module, depth) = (&self.debts.module, depth.checked_sub(1)?);
        Some(match &then.kind {
            _ if then.id() == resource.id() => node(ExprKind::Emp),
            ExprKind::Number(_) => then.clone(),
            ExprKind::Separate(post, given_back) if given_back.id() == resource.id() => self.get(post),
            ExprKind::Step(Step::Substitute { bindings, then })
                if bindings.iter().all(|binding| !resource.free.contains(&binding.0)) =>
            {
                algebra::assigned(module, &self.released(resource, then, depth)?, bindings)
            }
            ExprKind::Step(Step::Branch { condition, yes, no, .. }) => {
                let (yes, no) = (self.released(resource, yes, depth)?, self.released(resource, no, depth)?);
                node(ExprKind::If(condition.clone(), yes, no))
            }
            _ => return None,
        })
    }

    /// The solver sees the step with nothing after it. By the rule *frame*, `post` can then be added.
    fn shared_step(&mut self, resource: &Expr, step: &Step, post: &Expr) -> Option<Expr> {
        let (module, emp) = (&self.debts.module, node(ExprKind::Emp));
        let borrowed = |then: &Expr| {
            let step = with_continuation(step, &node(ExprKind::Separate(then.clone(), resource.clone())));
            node(ExprKind::Wand(resource.clone(), step))
        };
        match step {
            Step::Read { target, address, .. } if !address.free.contains(target) => {
                let cell = shared::cell(module, resource, address, &own::variable(*target))?;
                self.entails(&guarded(&cell.is_there, &emp), &borrowed(&guarded(&cell.is_allowed, &emp)))
                    .then(|| guarded(&cell.is_there, &shared::least(module, *target, &cell.is_allowed, post)))
            }
            Step::Write { address, value, .. } => {
                let cell = shared::cell(module, resource, address, value)?;
                let condition = node(ExprKind::And(cell.is_there, shared::as_members(&cell.is_allowed)));
                if truth(&condition) == Some(false) || self.entails(&guarded(&condition, &emp), &borrowed(&emp)) {
                    return Some(guarded(&condition, post));
                }
                // The new value needs more cells, as an open lock needs those that it guards.
                let handed_over = own::remove(module, address, value, resource)?;
                self.entails(&handed_over, &borrowed(&emp)).then(|| separate(post, &handed_over))
            }
            _ => None,
        }
    }

    fn entails(&mut self, left: &Expr, right: &Expr) -> bool {
        let condition = self.debts.module.program(self.program).and_then(|program| program.claim.condition.clone());
        self.entails_where(condition.into_iter().collect(), left, right)
    }

    fn entails_where(&mut self, assumptions: Vec<Expr>, left: &Expr, right: &Expr) -> bool {
        if self.checks_left == 0 || self.failures_left == 0 {
            return false;
        }
        let module = &self.debts.module;
        let obligation = Obligation {
            item: self.program,
            duty: Duty::Assert,
            span: left.span,
            assumptions,
            goal: Goal::Entails(left.clone(), right.clone()),
        };
        let holds = decide::is_easily_proved(module, &obligation, BUDGET);
        self.checks_left -= 1;
        self.failures_left -= u32::from(!holds);
        holds
    }
}

fn own_step(module: &Module, step: &Step, post: &Expr) -> Option<Expr> {
    let bound = own::step(module, step, post)?;
    let old: FxHashSet<usize> = Walk::new([post]).map(Expr::id).collect();
    (Walk::new([&bound]).filter(|part| !old.contains(&part.id())).count() <= MOST_NEW_NODES).then_some(bound)
}

/// What follows a step on the heap.
fn continuation(step: &Step) -> Option<&Expr> {
    match step {
        Step::Read { then, .. } | Step::Write { then, .. } | Step::New { then, .. } | Step::Free { then, .. } => {
            Some(then)
        }
        _ => None,
    }
}

fn with_continuation(step: &Step, post: &Expr) -> Expr {
    let mut step = step.clone();
    if let Step::Read { then, .. } | Step::Write { then, .. } | Step::New { then, .. } | Step::Free { then, .. } =
        &mut step
    {
        *then = post.clone();
    }
    node(ExprKind::Step(step))
}
