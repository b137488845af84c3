//! `X -* Y`: builds the heaps that `X` describes, and takes the least `min(1, Y / X)`.
//!
//! The builder only has to miss no heap, or else to say so. Each heap that it builds is checked against `X` like a hint.

use super::cells::Cells;
use super::error::{Outcome, malformed};
use super::interval::{Interval, Number};
use super::least::{ABOVE_ONE, Least, Pick};
use super::linear::Linear;
use super::plain::is_probability;
use super::run::Run;
use super::scope::Scope;
use super::sweep::Visit;
use crate::semantics::state::Heap;
use crate::tree::{Arithmetic, Expr, ExprKind, Step, VarId};
use num_traits::{One, Zero};
use std::rc::Rc;

const TOO_MANY_HEAPS: &str = "its left side holds on infinitely many heaps, or on too many to try";
const UNNAMED_CELLS: &str = "its left side does not name all its cells, so there are infinitely many heaps to try";

struct Search<'a, 's> {
    left: &'a Expr,
    right: &'a Expr,
    scope: &'s Scope,
    least: Least,
    /// The heap before any is added, until it has been asked for a floor.
    unextended: Option<&'s Cells>,
    gap: Option<&'static str>,
    /// How often the right side was measured.
    tried: u64,
    dead_ends: u64,
}

/// A heap under construction.
#[derive(Clone)]
struct Draft<'a> {
    added: Cells,
    /// With the heap that it is added to.
    whole: Cells,
    tasks: Option<Rc<Agenda<'a>>>,
    unfoldings: u64,
    /// Whether the left side may allow more cells than these.
    open: bool,
}

struct Agenda<'a> {
    task: Task<'a>,
    scope: Scope,
    later: Option<Rc<Agenda<'a>>>,
}

enum Task<'a> {
    Build(&'a Expr),
    /// Gives up if this plain factor is 0.
    Guard(&'a Expr),
    /// The cells of a points-to, from this address on.
    Fill(Linear, &'a [Option<Expr>]),
    /// The rest of a `star`, from the first index to the last.
    Repeat(VarId, Linear, Linear, &'a Expr),
}

impl<'a> Draft<'a> {
    /// Puts a task before the others.
    fn then(mut self, task: Task<'a>, scope: &Scope) -> Self {
        self.tasks = Some(Rc::new(Agenda { task, scope: scope.clone(), later: self.tasks.take() }));
        self
    }

    fn with_cell(self, address: Linear, content: Linear) -> Self {
        Draft {
            added: self.added.with(address.clone(), content.clone()),
            whole: self.whole.with(address, content),
            ..self
        }
    }
}

impl<'a> Run<'a> {
    pub fn least_extension(
        &mut self,
        wand: &'a Expr,
        left: &'a Expr,
        right: &'a Expr,
        scope: &Scope,
        heap: &Cells,
    ) -> Outcome<(Interval, Option<Pick>)> {
        let least = Least::new(Interval::indicator(false).lower, true);
        let mut search =
            Search { left, right, scope, least, unextended: Some(heap), gap: None, tried: 0, dead_ends: 0 };
        let empty = Draft { added: Cells::default(), whole: heap.clone(), tasks: None, unfoldings: 0, open: false };
        for hint in self.hints.heaps_for(wand) {
            self.try_hint(&mut search, empty.clone(), hint)?;
        }
        (search.tried, search.dead_ends) = (0, 0);
        if self.looks_further(&search.least) {
            self.build(&mut search, empty.then(Task::Build(left), scope))?;
        } else {
            search.gap = Some(TOO_MANY_HEAPS);
        }
        if search.gap.is_some() {
            self.find_floor(&mut search)?;
        }
        self.conclude(wand, search.least, search.gap)
    }

    /// If more cells never lower the right side, no heap gives less than none. A run of steps is too costly to ask at first.
    fn find_floor(&mut self, search: &mut Search<'a, '_>) -> Outcome<()> {
        let Some(heap) = search.unextended.take().filter(|_| !search.least.is_settled()) else { return Ok(()) };
        let form = self.form(search.right)?;
        if form.monotone && form.opaque && self.effort == 0 {
            self.cut_short = true;
        } else if form.monotone {
            let unextended = self.measure(search.right, search.scope, heap)?;
            let floor = self.combine(Arithmetic::Min, &unextended, &Interval::indicator(true))?.lower;
            self.raise_floor(&mut search.least, floor)?;
        }
        Ok(())
    }

    fn try_hint(&mut self, search: &mut Search<'a, '_>, mut draft: Draft<'a>, hint: &Heap) -> Outcome<()> {
        for (address, content) in hint {
            let address = Linear::constant(address.clone());
            if !self.is_free(&draft.whole, &address)? {
                return Ok(());
            }
            draft = draft.with_cell(address, Linear::constant(content.clone()));
        }
        self.try_heap(search, &draft).map(drop)
    }

    /// Gives a lower bound on the left side.
    fn try_heap(&mut self, search: &mut Search<'a, '_>, draft: &Draft<'a>) -> Outcome<Number> {
        if search.tried > 0 {
            self.find_floor(search)?;
        }
        if search.least.is_settled() {
            return Ok(Number::default());
        }
        let fit = self.measure(search.left, search.scope, &draft.added)?;
        if !is_probability(&fit.lower) {
            return malformed("the left side of a `-*` is above 1");
        }
        if fit.is_zero() {
            search.dead_ends += 1;
            return Ok(fit.lower);
        }
        search.tried += 1;
        let value = self.measure(search.right, search.scope, &draft.whole)?;
        if !is_probability(&value.lower) {
            return malformed(ABOVE_ONE);
        }
        let ratio = self.plain.budget.capped_ratio(&value, &fit)?;
        let pick = (!fit.lower.is_zero()).then(|| Pick::Heap(draft.added.clone()));
        self.offer(&mut search.least, ratio, pick).map(|_| fit.lower)
    }

    /// Whether further cells can neither lower the right side nor raise the left above `fit`.
    fn is_worst(&mut self, search: &Search<'a, '_>, fit: &Number) -> Outcome<bool> {
        if fit.is_zero() || !self.form(search.right)?.monotone {
            return Ok(false);
        }
        if fit.is_one() {
            return Ok(true);
        }
        if !search.left.spatial {
            return self.measure(search.left, search.scope, &Cells::default()).map(|fit| fit.is_exact());
        }
        let ceiling = self.ceiling(search.left, &search.scope.fixed())?;
        Ok(ceiling.is_some_and(|ceiling| ceiling == *fit))
    }

    fn finish(&mut self, search: &mut Search<'a, '_>, draft: Draft<'a>) -> Outcome<()> {
        let fit = self.try_heap(search, &draft)?;
        if draft.open && !self.is_worst(search, &fit)? {
            search.gap = Some(UNNAMED_CELLS);
            // Each further heap would follow the rest of a run of steps anew.
            if self.effort == 0 && search.least.has_pick() && self.form(search.right)?.opaque {
                self.cut_short = true;
                return Ok(());
            }
            let past_the_end = draft.whole.last().map_or(Linear::constant(2), |cell| cell.address.shifted(1));
            for address in [Linear::constant(1), past_the_end] {
                if self.is_free(&draft.whole, &address)? {
                    self.try_heap(search, &draft.clone().with_cell(address, Linear::default()))?;
                }
            }
        }
        Ok(())
    }

    fn is_over(&mut self, search: &mut Search<'a, '_>) -> bool {
        let allowed = (self.effort + 1).pow(2);
        let exhausted = search.tried >= allowed || search.dead_ends >= 256 * allowed;
        if exhausted && !search.least.is_settled() {
            self.cut_short = true;
            search.gap = Some(TOO_MANY_HEAPS);
        }
        exhausted || search.least.is_settled()
    }

    /// Finishes a draft in every way.
    fn build(&mut self, search: &mut Search<'a, '_>, mut draft: Draft<'a>) -> Outcome<()> {
        if self.is_over(search) {
            return Ok(());
        }
        while let Some(agenda) = draft.tasks.take() {
            self.spend(8)?;
            draft.tasks = agenda.later.clone();
            match self.nested(|run| run.advance(search, draft, &agenda.task, &agenda.scope))? {
                Some(next) => draft = next,
                None => {
                    search.dead_ends += 1;
                    return Ok(());
                }
            }
        }
        self.finish(search, draft)
    }

    /// Does one task. Gives no draft if there is no way on, or if every way has been followed.
    fn advance(
        &mut self,
        search: &mut Search<'a, '_>,
        draft: Draft<'a>,
        task: &Task<'a>,
        scope: &Scope,
    ) -> Outcome<Option<Draft<'a>>> {
        match task {
            Task::Build(expression) => self.expand(search, draft, expression, scope),
            Task::Guard(factor) => Ok((!self.measure(factor, scope, &draft.added)?.is_zero()).then_some(draft)),
            Task::Fill(address, contents) => {
                let Some((content, others)) = contents.split_first() else { return Ok(Some(draft)) };
                if !self.is_free(&draft.whole, address)? {
                    return Ok(None);
                }
                let draft = draft.then(Task::Fill(address.shifted(1), others), scope);
                match content {
                    Some(content) => Ok(Some(draft.with_cell(address.clone(), self.integer(content, scope)?))),
                    None => self.fork(search, &draft, &|any| draft.clone().with_cell(address.clone(), any)),
                }
            }
            Task::Repeat(variable, index, last, body) => {
                if self.less(last, index)? {
                    return Ok(Some(draft));
                }
                let draft = draft.then(Task::Repeat(*variable, index.shifted(1), last.clone(), body), scope);
                Ok(Some(draft.then(Task::Build(body), &scope.with(*variable, index.clone()))))
            }
        }
    }

    /// Follows a draft for each integer.
    fn fork(
        &mut self,
        search: &mut Search<'a, '_>,
        draft: &Draft<'a>,
        with: &dyn Fn(Linear) -> Draft<'a>,
    ) -> Outcome<Option<Draft<'a>>> {
        let covered = self.sweep(self.plan(&draft.whole), &mut |run, sample| {
            if run.is_over(search) {
                return Ok(Visit::Stop);
            }
            let tried = search.tried;
            run.build(search, with(sample))?;
            Ok(if search.tried == tried { Visit::Idle } else { Visit::Counted })
        })?;
        if !covered {
            search.gap = Some(TOO_MANY_HEAPS);
        }
        Ok(None)
    }

    fn expand(
        &mut self,
        search: &mut Search<'a, '_>,
        mut draft: Draft<'a>,
        expression: &'a Expr,
        scope: &Scope,
    ) -> Outcome<Option<Draft<'a>>> {
        Ok(Some(match &expression.kind {
            _ if !expression.spatial => Draft { open: true, ..draft }.then(Task::Guard(expression), scope),
            ExprKind::Emp => draft,
            ExprKind::PointsTo(address, contents) => {
                draft.then(Task::Fill(self.integer(address, scope)?, contents), scope)
            }
            ExprKind::Separate(..) => self
                .factors(expression)?
                .iter()
                .rev()
                .fold(draft, |draft, factor| draft.then(Task::Build(factor), scope)),
            ExprKind::Star(variable, range, body) => {
                let (first, last) = self.ends(range, scope)?;
                if !body.spatial && !self.less(&last, &first)? {
                    return Ok(Some(Draft { open: true, ..draft }.then(Task::Guard(expression), scope)));
                }
                draft.then(Task::Repeat(*variable, first, last, body), scope)
            }
            ExprKind::If(condition, yes, no) | ExprKind::Step(Step::Branch { condition, yes, no, .. }) => {
                draft.then(Task::Build(self.branch(condition, yes, no, scope)?), scope)
            }
            ExprKind::Call(item, arguments) => {
                draft.unfoldings +=
                    u64::from(self.plain.module.predicate(*item).is_some_and(|callee| callee.recursive));
                if draft.unfoldings > self.effort + 4 {
                    self.cut_short = true;
                    search.gap = Some(TOO_MANY_HEAPS);
                    return Ok(None);
                }
                let (body, inner) = self.enter(*item, arguments, scope)?;
                draft.then(Task::Build(body), &inner)
            }
            ExprKind::Step(Step::Substitute { bindings, then }) => {
                draft.then(Task::Build(then), &self.substitute(bindings, then, scope)?)
            }
            ExprKind::Step(Step::Positive(operand)) => draft.then(Task::Build(operand), scope),
            ExprKind::Arithmetic(Arithmetic::Multiply | Arithmetic::Min, a, b) => {
                self.expand_both(draft, a, b, scope)?
            }
            ExprKind::Arithmetic(Arithmetic::Add | Arithmetic::Max, a, b) => {
                self.build(search, draft.clone().then(Task::Build(a), scope))?;
                self.build(search, draft.then(Task::Build(b), scope))?;
                return Ok(None);
            }
            ExprKind::Sup(variable, body) => {
                return self
                    .fork(search, &draft, &|any| draft.clone().then(Task::Build(body), &scope.with(*variable, any)));
            }
            _ => Draft { open: true, ..draft },
        }))
    }

    /// The heaps of either operand of a product include those of the product.
    fn expand_both(&mut self, draft: Draft<'a>, a: &'a Expr, b: &'a Expr, scope: &Scope) -> Outcome<Draft<'a>> {
        let [a, b] = self.ranked(a, b)?;
        let (first, second) = (self.form(a)?, self.form(b)?);
        Ok(if a.spatial {
            draft.then(Task::Build(if first.closed || !second.closed { a } else { b }), scope)
        } else if second.recursive || self.is_still(a, scope) {
            draft.then(Task::Build(b), scope).then(Task::Guard(a), scope)
        } else {
            // The cells go first: if one is taken, the guard need not pin its variables.
            draft.then(Task::Guard(a), scope).then(Task::Build(b), scope)
        })
    }
}
