//! The trusted part of the encoding. What it asserts is unsatisfiable only if the obligation holds.
//!
//! A value is encoded for a [`Side`]. What the adversary picks becomes a fresh symbol, and what the prover picks gets a
//! witness. The state in which a symbol is picked names older symbols only, so the adversary's best picks can be made
//! one after another. With them, a value for the left is at least the true one, and a value for the right at most.
//! Where no pick is best, `connectives/picks.rs` says what may be done with the estimate.
//!
//! That needs no well-formed input. If an operand of a spatial expression is negative, the estimates hold whatever
//! value from 0 up stands in its place, so it can lose a proof but not make one.
//!
//! Code outside this module reaches an encoder only through a [`Problem`].

mod builder;
mod connectives;
mod env;
mod formula;
mod heap;
mod interface;
mod interner;
mod steps;
mod theories;

pub use builder::Builder;
pub use connectives::{Alternative, Infimum, Trial};
pub use env::{Binding, Env};
pub use formula::{Failure, Meaning, conjuncts};
pub use heap::{Content, ContentId, Extent, Heap, Part, Statement};
pub use interface::{Fact, Guide, Kernel, Log, Picked, Problem};
pub use steps::{Classes, FEW_OUTCOMES, Preview, Shortcut, Shortcuts, Test};
pub use theories::functions::MOST_INLINED_MEASURE;
pub use theories::laws::{Law, Operand};
pub use theories::powers::{MOST_RANGE, Power};
pub use theories::quantifiers::Members;
pub use theories::sets::Set;
pub use theories::squaring::enclose;

use crate::rules::form::Forms;
use crate::rules::{Duty, Goal, Obligation, ends_by_promise};
use cqsl_checker::Term;
use cqsl_runtime::tree::{Expr, ItemId, Module};
use formula::Formula;
use theories::{functions::Functions, powers::Powers, predicates::Predicates, sets::Sets};

/// The limit on the work of encoding one obligation.
pub const MOST_STEPS: u64 = 3_000_000;

/// The side of `≤` that a value is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Side {
    /// It may be too high.
    Left,
    /// It may be too low.
    Right,
}

/// What may be assumed of the `fn` or `pred` whose own obligation this is.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Own {
    NoDefinition,
    Nothing(ItemId),
    /// Its promise at a smaller measure, and its definition everywhere.
    SmallerCalls(ItemId),
    /// Its promise and its definition, both at a smaller measure only. See [`ends_by_promise`].
    OnlySmallerCalls(ItemId),
}

struct Encoder<'m> {
    module: &'m Module,
    guide: &'m dyn Guide,
    own: Own,
    forms: Forms,
    formula: Formula,
    log: Log,
    shortcuts: steps::Ledger,
    // Each of these keeps its state to itself.
    initial: env::Initial,
    heaps: heap::Heaps,
    powers: Powers,
    sets: Sets,
    functions: Functions,
    predicates: Predicates,
    quantifiers: theories::quantifiers::Quantifiers,
    connectives: connectives::State,
    joins: steps::Joins,
    templates: steps::Templates,
}

impl<'m> Encoder<'m> {
    fn new(module: &'m Module, guide: &'m dyn Guide, obligation: &Obligation, shortcuts: Shortcuts) -> Encoder<'m> {
        let own = match obligation.duty {
            Duty::FunctionEnds | Duty::FunctionEnsures | Duty::ReturnsProbability
                if ends_by_promise(module, obligation.item) =>
            {
                Own::OnlySmallerCalls(obligation.item)
            }
            Duty::FunctionEnds => Own::Nothing(obligation.item),
            Duty::FunctionEnsures | Duty::ReturnsProbability => Own::SmallerCalls(obligation.item),
            _ if module.predicate(obligation.item).is_some() => Own::Nothing(obligation.item),
            _ => Own::NoDefinition,
        };
        let (forms, formula, log, initial, heaps, connectives, joins, templates) = Default::default();
        let (powers, sets, functions, predicates, quantifiers) = Default::default();
        let shortcuts = steps::Ledger::new(shortcuts);
        Encoder {
            module,
            guide,
            own,
            forms,
            formula,
            log,
            shortcuts,
            initial,
            heaps,
            powers,
            sets,
            functions,
            predicates,
            quantifiers,
            connectives,
            joins,
            templates,
        }
    }

    fn negate(&mut self, obligation: &Obligation) {
        let env = Env::default();
        for assumption in &obligation.assumptions {
            let assumed = self.scalar(assumption, &env);
            self.formula.assert(assumed);
            self.adopt_constants(assumed);
        }
        let violated = match &obligation.goal {
            Goal::Holds(condition) => {
                let holds = self.scalar(condition, &env);
                self.formula.not(holds)
            }
            Goal::Entails(left, right) => self.exceeds(left, right),
            Goal::Covers(left, right) => {
                self.formula.among_means = true;
                let exceeds = self.exceeds(left, right);
                self.formula.among_means = false;
                exceeds
            }
            Goal::Precise(resource) => self.has_two_parts(resource),
            Goal::FixesCells(predicate) => {
                self.check_cells_are_fixed(*predicate);
                Term::FALSE
            }
            Goal::OneCell(star) => self.has_uneven_weight(star),
        };
        self.formula.assert(violated);
    }

    /// The heap is built from what `left` needs, so that no statement about all locations has to say so.
    fn exceeds(&mut self, left: &Expr, right: &Expr) -> Term {
        // Cells that the left side merely allows can only help such a right side.
        let (env, spare_cells) = (Env::default(), !self.forms.is_monotone(self.module, right));
        let (has, heap) = self.some_heap_of(left, &env, spare_cells);
        if has.guard == Term::FALSE {
            return Term::FALSE;
        }
        let heap = self.heaps.given(&mut self.formula, has.guard, heap);
        self.log.heaps.push(heap);
        let needs = self.value_at_start(right, has, heap);
        let (positive, enough) = (self.formula.is_positive(has), self.formula.is_at_most(has.amount, needs));
        let short = self.formula.not(enough);
        self.formula.and(positive, short)
    }

    fn has_two_parts(&mut self, resource: &Expr) -> Term {
        let view = self.heaps.any_view(&mut self.formula);
        let [(first, a), (second, b)] = [(); 2].map(|()| {
            let found = self.left_alternative(resource, &Env::default(), view);
            let region = self.with_spare_cells(&found);
            let above_zero = self.heaps.above_zero(&mut self.formula, &region);
            let holds = self.formula.is_positive(found.weight);
            (self.formula.and(holds, above_zero), region)
        });
        let same = self.heaps.same_cells(&mut self.formula, &a, &b);
        let different = self.formula.not(same);
        self.formula.all(vec![first, second, different])
    }

    /// For a form that the checked tree rules out.
    fn unsupported<T>(&mut self) -> Option<T> {
        self.formula.meter.fail(Failure::Unsupported);
        None
    }

    /// Runs one level of a recursion, or returns `otherwise` after a failure.
    fn nested<T>(&mut self, otherwise: T, work: impl FnOnce(&mut Self) -> T) -> T {
        let words = self.formula.size();
        if !self.formula.meter.enter(words) {
            return otherwise;
        }
        let result = work(self);
        self.formula.meter.leave();
        result
    }

    /// Encodes only to look at the result. No `if` waits for it, and the log forgets what was picked on the way.
    fn probing<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let (picks, heaps, guessed) = (self.log.picks.len(), self.log.heaps.len(), self.log.guessed);
        let (scopes, waiting) = (self.log.scopes.len(), self.joins.suspend());
        let result = work(self);
        self.joins.resume(waiting);
        self.log.picks.truncate(picks);
        self.log.heaps.truncate(heaps);
        self.log.scopes.truncate(scopes);
        self.log.guessed = guessed;
        result
    }
}
