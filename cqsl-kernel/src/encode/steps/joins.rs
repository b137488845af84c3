//! Merges the states in which the two sides of an `if` end, so that n of them in a row do not cost 2ⁿ.
//!
//! While the sides are encoded, what follows them has a placeholder for its value. Afterwards it is encoded once, in
//! the merged state, and put in. Only paths that exclude each other are merged, so they can share the adversary's picks.

use crate::encode::formula::{Formula, Weight};
use crate::encode::{Binding, Content, Encoder, Env, Heap, Set, Shortcut, Side};
use cqsl_checker::{Rational, Sort, Term};
use cqsl_runtime::tree::{Expr, ExprKind, Step, Walk};
use rustc_hash::FxHashMap;

/// What has fewer branches than this on each path is simply encoded twice, which gives plainer formulas.
const FEWEST_BRANCHES_AFTER: u32 = 2;

struct Arrival {
    /// The conditions since the `if`.
    path: Vec<Term>,
    env: Env,
    heap: Heap,
}

struct Waiting {
    join: usize,
    side: Side,
    /// The path at the `if`.
    start: usize,
    placeholder: Weight,
    arrivals: Vec<Arrival>,
}

#[derive(Default)]
pub struct Open {
    waiting: Vec<Waiting>,
    /// The conditions of the `if`s entered, each with a number that no other path has.
    path: Vec<(Term, u32)>,
}

#[derive(Default)]
pub struct Joins {
    open: Open,
    /// The truth of some tests of a value that stands for a class of a draw, for each draw that is being encoded.
    pub(super) decided: Vec<Vec<(Term, Term)>>,
    paths: u32,
    branches: FxHashMap<usize, u32>,
}

impl Joins {
    /// A value may hold a placeholder that is right on this path only.
    pub fn path_number(&self) -> u32 {
        self.open.path.last().map_or(0, |entry| entry.1)
    }

    /// The condition of an `if`, wherever its value matters.
    pub(super) fn decide(&self, formula: &mut Formula, condition: Term) -> Term {
        if self.decided.is_empty() { condition } else { formula.substitute([condition], &self.decided.concat())[0] }
    }

    /// Keeps the values that are computed from here to the next [`Joins::resume`] apart from the others.
    pub(super) fn set_apart(&mut self) {
        self.open.path.push((Term::TRUE, u32::MAX));
    }

    pub fn suspend(&mut self) -> Open {
        std::mem::take(&mut self.open)
    }

    pub fn resume(&mut self, open: Open) {
        self.open = open;
    }

    pub fn has_placeholder_in(&self, formula: &Formula, term: Term) -> bool {
        let named = if self.open.waiting.is_empty() { Vec::new() } else { formula.reachable(&[term]) };
        let mut placeholders = self.open.waiting.iter().map(|waiting| waiting.placeholder);
        placeholders.any(|Weight { guard, amount }| named.contains(&guard) || named.contains(&amount))
    }

    /// The most branching steps on a path through the expression.
    fn branches(&mut self, expr: &Expr) -> u32 {
        if let Some(&known) = self.branches.get(&expr.id()) {
            return known;
        }
        let mut most = 0;
        expr.kind.for_each_operand(&mut |operand, _| {
            if most < FEWEST_BRANCHES_AFTER {
                most = most.max(self.branches(operand));
            }
        });
        most += u32::from(matches!(
            expr.kind,
            ExprKind::Step(Step::Branch { .. } | Step::Choice { .. } | Step::Uniform { .. })
        ));
        self.branches.insert(expr.id(), most);
        most
    }
}

/// Whether chance acts between the sides and the join. Its outcomes cannot be merged, but often coincide if left alone.
fn has_chance(sides: [&Expr; 2], join: &Expr) -> bool {
    Walk::new(sides)
        .avoiding(join)
        .any(|expr| matches!(expr.kind, ExprKind::Step(Step::Choice { .. } | Step::Uniform { .. })))
}

impl Encoder<'_> {
    pub fn branch(
        &mut self,
        condition: Term,
        sides: [&Expr; 2],
        join: &Expr,
        env: &Env,
        heap: Heap,
        side: Side,
    ) -> Weight {
        let waited_for = self.joins.open.waiting.last().is_some_and(|waiting| waiting.join == join.id());
        if matches!(condition, Term::TRUE | Term::FALSE)
            || !waited_for
                && (self.joins.branches(join) < FEWEST_BRANCHES_AFTER
                    || !self.shortcuts.allows(Shortcut::DropProbabilities) && has_chance(sides, join))
        {
            return self.conditional(condition, sides, heap, &mut |encoder, taken, heap| {
                encoder.value(taken, env, heap, side)
            });
        }
        if !waited_for {
            let placeholder = Weight {
                guard: self.formula.chosen_variable("after", Sort::Bool),
                amount: self.formula.chosen_variable("after", Sort::Real),
            };
            let start = self.joins.open.path.len();
            self.joins.open.waiting.push(Waiting { join: join.id(), side, start, placeholder, arrivals: Vec::new() });
        }
        let quotients = self.connectives.quotients;
        let [yes, no] = [(condition, sides[0]), (self.formula.not(condition), sides[1])].map(|(taken, expr)| {
            self.joins.paths += 1;
            self.joins.open.path.push((taken, self.joins.paths));
            let heap = self.heaps.given(&mut self.formula, taken, heap);
            let value = self.value(expr, env, heap, side);
            self.connectives.open.leave_path(self.joins.path_number());
            self.joins.open.path.pop();
            value
        });
        let value = self.formula.select(condition, yes, no);
        let Some(mut waiting) = self.joins.open.waiting.pop_if(|_| !waited_for) else { return value };
        let Some(Arrival { mut env, mut heap, .. }) = waiting.arrivals.pop() else { return value };
        for arrival in waiting.arrivals.into_iter().rev() {
            let taken = self.formula.all(arrival.path);
            env = self.either_env(taken, &arrival.env, &env);
            heap = self.heaps.either(&mut self.formula, taken, arrival.heap, heap);
        }
        let (after, placeholder) = (self.value(join, &env, heap, side), waiting.placeholder);
        if self.connectives.quotients > quotients {
            // What defines a quotient may name the placeholder.
            self.formula.assert_equal_if(&[], placeholder.guard, after.guard);
            self.formula.assert_equal_if(&[], placeholder.amount, after.amount);
        }
        let replacements = [(placeholder.guard, after.guard), (placeholder.amount, after.amount)];
        let [guard, amount] = self.formula.substitute([value.guard, value.amount], &replacements);
        Weight { guard, amount }
    }

    /// Whether the first operand of a `max` stands for both. The two cannot be merged, so n in a row would cost 2ⁿ.
    pub fn takes_first_option(&mut self, options: [&Expr; 2], side: Side) -> bool {
        side == Side::Right
            && self.shortcuts.allows(Shortcut::DropSecondOptions)
            && options.iter().all(|option| {
                matches!(option.kind, ExprKind::If(..)) && self.joins.branches(option) >= FEWEST_BRANCHES_AFTER
            })
            && self.shortcuts.takes(Shortcut::DropSecondOptions)
    }

    /// The value of `expr`, if it is what the innermost `if` waits for.
    pub fn arrive(&mut self, expr: &Expr, env: &Env, heap: Heap, side: Side) -> Option<Weight> {
        let mut waiting = self.joins.open.waiting.pop_if(|waiting| waiting.join == expr.id())?;
        let since = self.joins.open.path.split_off(waiting.start);
        let path: Vec<Term> = since.iter().map(|entry| entry.0).collect();
        let opposites: Vec<Term> = path.iter().map(|&taken| self.formula.not(taken)).collect();
        let excluded = |arrival: &Arrival| arrival.path.iter().any(|taken| opposites.contains(taken));
        let value = if side == waiting.side && waiting.arrivals.iter().all(excluded) {
            waiting.arrivals.push(Arrival { path, env: env.clone(), heap });
            waiting.placeholder
        } else {
            self.value(expr, env, heap, side)
        };
        self.joins.open.path.extend(since);
        self.joins.open.waiting.push(waiting);
        Some(value)
    }

    fn either_env(&mut self, condition: Term, yes: &Env, no: &Env) -> Env {
        let variables = yes.bindings().iter().chain(no.bindings()).map(|binding| binding.0);
        let merged: Vec<_> = variables
            .map(|variable| match (self.look_up(variable, yes), self.look_up(variable, no)) {
                (Binding::Scalar(yes), Binding::Scalar(no)) => {
                    (variable, Binding::Scalar(self.either_number(condition, yes, no)))
                }
                (Binding::Set(yes), Binding::Set(no)) if yes != no => {
                    (variable, Binding::Set(self.sets.id(Set::If(condition, yes, no))))
                }
                (Binding::Array(yes), Binding::Array(no)) if yes != no => {
                    (variable, Binding::Array(self.heaps.content(Content::If(condition, yes, no))))
                }
                (same, _) => (variable, same),
            })
            .collect();
        Env::of(merged)
    }

    /// Keeps what two sums have in common outside the choice, so that a counter becomes a sum of its steps.
    fn either_number(&mut self, condition: Term, yes: Term, no: Term) -> Term {
        if self.formula.sort(yes) == Sort::Bool {
            return self.formula.choose(condition, yes, no);
        }
        let others = self.formula.summands(no).0;
        let in_both = |part: &&(Term, Rational)| {
            others.binary_search_by_key(&part.0, |other| other.0).is_ok_and(|at| others[at].1 == part.1)
        };
        let common = self.formula.summands(yes).0.iter().filter(in_both).cloned().collect();
        let common = self.formula.sum(common, Rational::ZERO);
        let (yes, no) = (self.formula.subtract(yes, common), self.formula.subtract(no, common));
        let step = self.formula.choose(condition, yes, no);
        self.formula.add(common, step)
    }
}
