//! The proof rules. This is the one place that says what an item owes; an item is proved when all of that is.

pub mod build;
mod calls;
mod claims;
mod counted;
mod definitions;
mod domains;
mod effects;
mod ending;
pub mod form;
mod lemmas;
mod lending;
mod limits;
mod loops;
mod means;
mod omitted;
mod predicates;
mod programs;
mod qualitative;
mod resources;
mod scheduling;
mod scope;
mod sequence;
mod sharing;
mod side_conditions;
mod statements;
mod steps;
mod theorems;
mod threads;
mod well_formed;

pub use cqsl_messages::{Duty, Landmark, Landmarks, Need, Passage, Point, Points, Route};
pub(crate) use definitions::ends_by_promise;
pub use domains::calls as calls_in;
pub(crate) use lending::is_same_body;
pub use loops::Loop;

use cqsl_messages::{Diagnostic, rules as errors};
use cqsl_runtime::tree::{Expr, ItemId, ItemKind, Module, SpanId, Type, VarId, Variable};
use form::Forms;
use rustc_hash::FxHashMap;
use scope::Scope;
use std::collections::BTreeSet;
use std::rc::Rc;

/// What has to hold, for all values of its free variables and all heaps.
#[derive(Clone, Debug)]
pub enum Goal {
    /// `left ≤ right`, where `right` is not negative.
    Entails(Expr, Expr),
    /// `left ≥ right` among means.
    Covers(Expr, Expr),
    /// A Boolean is true.
    Holds(Expr),
    /// Every heap has at most one part on which the expectation is not 0.
    Precise(Expr),
    /// The body of this `star` describes a fixed number of cells, each at `base + c * index`, and has one weight.
    OneCell(Expr),
    /// The body of this recursive `pred` leaves no choice of cells.
    FixesCells(ItemId),
}

impl Goal {
    pub fn expressions(&self) -> Vec<&Expr> {
        match self {
            Goal::Entails(left, right) | Goal::Covers(left, right) => vec![left, right],
            Goal::Holds(expr) | Goal::Precise(expr) | Goal::OneCell(expr) => vec![expr],
            Goal::FixesCells(_) => Vec::new(),
        }
    }
}

#[derive(Clone, Debug)]
pub struct Obligation {
    pub item: ItemId,
    pub duty: Duty,
    /// The annotation on the left of the `≤`, or the token at fault.
    pub span: SpanId,
    /// The `uses`, the `where` and the enclosing `if`s.
    pub assumptions: Vec<Expr>,
    pub goal: Goal,
}

/// All that a module owes, and the side conditions that it breaks.
pub struct Debts {
    /// The module, with the auxiliary variables that the obligations name.
    pub module: Module,
    pub obligations: Vec<Obligation>,
    pub errors: Vec<Diagnostic>,
    /// The item of each error.
    pub rejected: Vec<ItemId>,
    /// The recursive predicates whose form is rejected.
    pub undefined: Vec<ItemId>,
    pub landmarks: Landmarks,
    /// Only from [`apply_for_outline`].
    pub points: Option<Points>,
}

/// Picks among rules of which each is enough, so it needs no trust.
pub trait Strategy {
    /// Whether an obligation is likely to hold.
    fn expects(&self, module: &Module, obligation: &Obligation) -> bool;

    /// Whether to pass around the fork at this place whatever its threads leave alone.
    fn frames(&self, _fork: SpanId) -> bool {
        false
    }

    /// By how much the mean of `then` may grow with `value`, as the variables `unknown` vary.
    fn scale(&self, _module: &Module, _then: &Expr, _value: &Expr, _unknown: &[VarId]) -> Option<Expr> {
        None
    }
}

impl<F: Fn(&Module, &Obligation) -> bool> Strategy for F {
    fn expects(&self, module: &Module, obligation: &Obligation) -> bool {
        self(module, obligation)
    }
}

pub type Guess<'a> = &'a dyn Strategy;

/// Applies the rules to every item.
pub fn apply(module: &Module, guess: Guess<'_>) -> Debts {
    apply_with(module, module.item_ids(), guess, None)
}

/// What one item owes, for advice. That proves nothing without the items that it uses.
pub fn apply_to(module: &Module, item: ItemId, guess: Guess<'_>) -> Debts {
    apply_with(module, [item].into_iter(), guess, None)
}

/// As [`apply`], and keeps what the rules find around each statement of this very module.
pub fn apply_for_outline(module: &Module, guess: Guess<'_>) -> Debts {
    apply_with(module, module.item_ids(), guess, Some(Points::default()))
}

fn apply_with(module: &Module, items: impl Iterator<Item = ItemId>, guess: Guess<'_>, points: Option<Points>) -> Debts {
    let mut debts = Debts {
        module: module.clone(),
        obligations: Vec::new(),
        errors: Vec::new(),
        rejected: Vec::new(),
        undefined: Vec::new(),
        landmarks: Landmarks::default(),
        points,
    };
    let (mut forms, mut known) = (Forms::default(), Known::default());
    for item in items {
        known.applied = 0;
        let (is_total, scope) = (module.program(item).is_some_and(|program| program.total), Scope::of(item));
        let mut rules =
            Rules { module, item, is_total, guess, scope, forms: &mut forms, known: &mut known, debts: &mut debts };
        rules.assume_uses();
        match &module.item(item).kind {
            ItemKind::Function(function) => rules.function(function),
            ItemKind::Predicate(predicate) => rules.predicate(predicate),
            ItemKind::Lemma(lemma) => rules.lemma(lemma),
            ItemKind::Program(program) => rules.program(program),
            ItemKind::Theorem(theorem) => rules.theorem(theorem),
            ItemKind::Constant(constant) => rules.parts(&constant.definition),
            ItemKind::Broken => {}
        }
        rules.uses_have_values();
        debts.rejected.resize(debts.errors.len(), item);
    }
    debts
}

/// What is worked out once for each item.
#[derive(Default)]
struct Known {
    /// That a `fn` or `pred` ends on all numbers, as a condition on auxiliary variables. `None` if that is plain.
    endings: FxHashMap<ItemId, Option<Expr>>,
    effects: FxHashMap<ItemId, Rc<effects::Effects>>,
    kept_to_one_thread: Option<BTreeSet<VarId>>,
    /// How many statements of the present item have had their rule applied.
    applied: u32,
}

/// The rules at work on one item, in one scope.
struct Rules<'a> {
    module: &'a Module,
    item: ItemId,
    is_total: bool,
    guess: Guess<'a>,
    scope: Scope,
    forms: &'a mut Forms,
    known: &'a mut Known,
    debts: &'a mut Debts,
}

impl Rules<'_> {
    /// The rules in another scope, while this one stays as it is.
    fn within(&mut self, scope: Scope) -> Rules<'_> {
        let Rules { module, item, is_total, guess, .. } = *self;
        Rules { module, item, is_total, guess, scope, forms: self.forms, known: self.known, debts: self.debts }
    }

    fn assuming(&mut self, conditions: &[Expr]) -> Rules<'_> {
        self.within(self.scope.assuming(conditions))
    }

    fn obligation(&self, duty: Duty, span: SpanId, goal: Goal) -> Obligation {
        Obligation { item: self.item, duty, span, assumptions: self.scope.assumptions.clone(), goal }
    }

    fn owe(&mut self, duty: Duty, span: SpanId, goal: Goal) {
        self.debts.obligations.push(self.obligation(duty, span, goal));
    }

    fn entails(&mut self, duty: Duty, span: SpanId, left: &Expr, right: &Expr) {
        self.owe(duty, span, Goal::Entails(left.clone(), right.clone()));
    }

    fn reject(&mut self, error: Diagnostic) {
        self.debts.errors.push(error);
    }

    /// Notes what a node stands for, and gives it back.
    fn marked(&mut self, node: Expr, landmark: Landmark) -> Expr {
        self.debts.landmarks.mark(&node, &[], landmark);
        node
    }

    /// Likewise for `build(a, b)`, unless that is just one of the two.
    fn joined(&mut self, build: impl Fn(&Expr, &Expr) -> Expr, a: &Expr, b: &Expr, landmark: Landmark) -> Expr {
        let node = build(a, b);
        self.debts.landmarks.mark(&node, &[a, b], landmark);
        node
    }

    /// `then` where the condition holds, and 0 elsewhere.
    fn only_if(&mut self, condition: &Expr, then: Expr, landmark: Landmark) -> Expr {
        self.marked(build::choose(condition, &then, &build::number(0, condition.span)), landmark)
    }

    /// A variable that no source text names.
    fn auxiliary(&mut self, name: &str, ty: Type, span: SpanId) -> (VarId, Expr) {
        let id = VarId(self.debts.module.variables.len() as u32);
        self.debts.module.variables.push(Variable { name: name.to_owned(), ty, span });
        (id, build::variable(&self.debts.module, id, span))
    }

    /// The span of the item's name, which stands for the clauses that it leaves out.
    fn name_span(&self) -> SpanId {
        self.module.item(self.item).span
    }
}
