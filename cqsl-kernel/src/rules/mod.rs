//! The proof rules. This is the one place that says what an item owes; an item is proved when all of that is.

pub mod build;
mod calls;
mod counted;
mod definitions;
mod domains;
mod duty;
mod effects;
mod ending;
mod fork;
pub mod form;
mod lemmas;
mod lending;
mod limits;
mod loops;
mod omitted;
mod predicates;
mod resources;
mod scheduling;
mod sharing;
mod side_conditions;
mod statements;
mod steps;
mod theorems;
mod threads;
mod well_formed;

pub use cqsl_messages::{Landmark, Landmarks, Need, Passage, Point, Points};
pub(crate) use definitions::ends_by_promise;
pub use domains::calls as calls_in;
pub use duty::Duty;
pub use loops::Loop;

use cqsl_messages::Diagnostic;
use cqsl_runtime::Stack;
use cqsl_runtime::tree::{Expr, ItemId, ItemKind, Module, SpanId, Type, VarId, Variable};
use form::Forms;
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// What has to hold, for all values of its free variables and all heaps.
#[derive(Clone, Debug)]
pub enum Goal {
    /// `left ≤ right`, where `right` is not negative.
    Entails(Expr, Expr),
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
            Goal::Entails(left, right) => vec![left, right],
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
    /// The recursive predicates whose form is rejected.
    pub undefined: Vec<ItemId>,
    pub landmarks: Landmarks,
    /// Only from [`apply_for_outline`].
    pub points: Option<Points>,
}

/// Whether an obligation is likely to hold. Where each of several is enough, this picks one, so it needs no trust.
pub type Guess<'a> = &'a dyn Fn(&Module, &Obligation) -> bool;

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
        undefined: Vec::new(),
        landmarks: Landmarks::default(),
        points,
    };
    let (mut forms, mut known) = (Forms::default(), Known::default());
    for item in items {
        let mut rules = Rules {
            module,
            item,
            assumptions: Vec::new(),
            expanded: Vec::new(),
            parts_seen: 0,
            forms: &mut forms,
            known: &mut known,
            constants: Stack::new(),
            inlined: Vec::new(),
            applied: 0,
            measure_on_entry: None,
            is_total: module.program(item).is_some_and(|program| program.total),
            repeats: false,
            places: Vec::new(),
            guess,
            debts: &mut debts,
        };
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
    }
    debts
}

/// What is worked out once for each item.
#[derive(Default)]
struct Known {
    /// That a `fn` or `pred` ends on all numbers, as a condition on auxiliary variables. `None` if that is plain.
    endings: FxHashMap<ItemId, Option<Expr>>,
    effects: FxHashMap<ItemId, Rc<effects::Effects>>,
}

/// The rules at work on one item.
struct Rules<'a> {
    module: &'a Module,
    item: ItemId,
    assumptions: Vec<Expr>,
    /// The predicates whose bodies are being looked into.
    expanded: Vec<ItemId>,
    /// How many parts of the present expression were looked into, to see that it is qualitative.
    parts_seen: u32,
    forms: &'a mut Forms,
    known: &'a mut Known,
    /// The values that some variables are guessed to have, for unrolling loops.
    constants: Stack,
    /// The programs whose bodies stand for the present calls, with those calls, innermost last.
    inlined: Vec<(ItemId, SpanId)>,
    /// How many statements have had their rule applied.
    applied: u32,
    /// What the `decreases` of the present program was when it was called.
    measure_on_entry: Option<Expr>,
    is_total: bool,
    /// Whether the present code has its rule applied once more, for k-induction.
    repeats: bool,
    /// For each place so far at which the present thread may wait: 0 if it can be stuck there, and else 1.
    places: Vec<Expr>,
    guess: Guess<'a>,
    debts: &'a mut Debts,
}

impl Rules<'_> {
    fn owe(&mut self, duty: Duty, span: SpanId, goal: Goal) {
        let (item, assumptions) = (self.item, self.assumptions.clone());
        self.debts.obligations.push(Obligation { item, duty, span, assumptions, goal });
    }

    fn entails(&mut self, duty: Duty, span: SpanId, left: &Expr, right: &Expr) {
        self.owe(duty, span, Goal::Entails(left.clone(), right.clone()));
    }

    fn reject(&mut self, error: Diagnostic) {
        self.debts.errors.push(error);
    }

    fn assuming<T>(&mut self, condition: Expr, work: impl FnOnce(&mut Self) -> T) -> T {
        self.assuming_all(&[condition], work)
    }

    fn assuming_all<T>(&mut self, conditions: &[Expr], work: impl FnOnce(&mut Self) -> T) -> T {
        let known = self.assumptions.len();
        self.assumptions.extend_from_slice(conditions);
        let result = self.restating_places(work, |_, place| {
            build::choose(&build::all(conditions, place.span), &place, &build::number(1, place.span))
        });
        self.assumptions.truncate(known);
        result
    }

    /// `then` where the condition holds, and 0 elsewhere.
    fn only_if(&mut self, condition: &Expr, then: Expr, landmark: Landmark) -> Expr {
        self.debts.landmarks.mark(build::choose(condition, &then, &build::number(0, condition.span)), landmark)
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
