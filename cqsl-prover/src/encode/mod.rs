//! From an obligation to a formula with no quantifier, which is unsatisfiable only if the obligation holds.
//!
//! A value is encoded for a [`Side`]. What the adversary picks becomes a fresh symbol, and what the prover picks gets a
//! witness. The state in which a symbol is picked names older symbols only, so the adversary's best picks can be made
//! one after another. With them, a value for the left is at least the true one, and a value for the right at most.
//! Where no pick is best, one that is good enough will do, since nothing after it can scale its error without bound.

mod alternatives;
mod arithmetic_facts;
mod concrete;
mod counting;
mod exclusion;
mod facts;
mod functions;
mod heap;
mod interner;
mod joins;
mod powers;
mod recursion;
mod refinement;
mod region;
mod scalar;
mod sets;
mod shortcuts;
mod stack;
mod star;
mod steps;
mod templates;
mod universal;
mod value;
mod wand;
mod weight;
mod witness;

pub use concrete::Candidate;
pub use facts::Effort;
pub use functions::MOST_INLINED_MEASURE;
pub use refinement::Smallness;
pub use shortcuts::Shortcuts;

use crate::rules::form::Forms;
use crate::rules::{Duty, Goal, Obligation};
use cqsl_runtime::tree::{Expr, ItemId, Module, SpanId, VarId};
use cqsl_solver::{Sort, Symbol, Term, Terms};
use facts::{Facts, Meaning};
use heap::{Heap, Heaps};
use region::{Part, Shape};
use rustc_hash::{FxHashMap, FxHashSet};
use stack::{Binding, Stack};
use weight::Weight;

/// Limits on one obligation. They keep time and memory in bounds whatever the input.
pub const MOST_STEPS: u64 = 3_000_000;
const MOST_TERM_WORDS: u64 = 6_000_000;
/// Facts may make a formula this many times as large, and add what a solver with the given budget can take in.
const GROWTH: u64 = 10;
const STEPS_PER_WORD: u64 = 25;

/// The side of `≤` that a value is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Side {
    /// It may be too high.
    Left,
    /// It may be too low.
    Right,
}

/// Why an obligation has no formula.
#[derive(Clone, Debug)]
pub enum Failure {
    /// The limit described is hit.
    Limit(String),
    /// The body of a `star` does not describe one cell.
    NotOneCell,
    /// The body of a recursive `pred` leaves a choice of cells.
    CellsNotFixed,
    /// It needs a definition that is rejected.
    Unsupported,
}

/// What may be assumed of the `fn` or `pred` whose own obligation this is.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Own {
    NoFunction,
    Nothing(ItemId),
    SmallerCalls(ItemId),
}

/// Builds the formula of one obligation.
pub struct Encoder<'m> {
    module: &'m Module,
    terms: Terms,
    forms: Forms,
    own: Own,
    /// The value that each variable has where the obligation starts.
    initial: FxHashMap<VarId, Binding>,
    meanings: FxHashMap<Symbol, Meaning>,
    functions: functions::Functions,
    sets: interner::Interner<sets::Set>,
    heaps: Heaps,
    universals: universal::Universals,
    joins: joins::Joins,
    recursion: recursion::Recursion,
    templates: templates::Templates,
    shortcuts: Shortcuts,
    shortcuts_taken: [u32; 4],
    /// Whether each term is known to lie in 0..=1.
    fractions: FxHashMap<Term, bool>,
    values: FxHashMap<value::Key, Weight>,
    bases: FxHashMap<(usize, Stack), Option<Term>>,
    /// The symbols that stand for a choice, as opposed to the initial state and the functions of the language.
    chosen: FxHashSet<Symbol>,
    /// By term: the newest of those that it names.
    newest_choices: Vec<Option<Symbol>>,
    picks: Vec<witness::Pick>,
    /// How many symbols there were at the first `inf` or `-*` on the right that may have no worst pick.
    first_unattained: Option<usize>,
    /// Heaps whose contents may serve as witnesses.
    seen_heaps: Vec<Heap>,
    /// Where the prover had to guess a witness.
    guessed: Option<SpanId>,
    facts: Facts,
    steps: u64,
    most_steps: u64,
    most_words: u64,
    depth: u32,
    most_depth: u32,
    /// Once it is set, the encoder returns placeholders and asserts nothing more.
    failure: Option<Failure>,
    /// Whether the obligation itself was encoded with no failure. A later one only means fewer facts.
    has_formula: bool,
}

impl<'m> Encoder<'m> {
    pub fn new(
        module: &'m Module,
        obligation: &Obligation,
        shortcuts: Shortcuts,
        most_steps: u64,
        budget: u64,
    ) -> Encoder<'m> {
        let own = match obligation.duty {
            Duty::FunctionEnds => Own::Nothing(obligation.item),
            Duty::FunctionEnsures | Duty::ReturnsProbability => Own::SmallerCalls(obligation.item),
            _ if module.predicate(obligation.item).is_some() => Own::Nothing(obligation.item),
            _ => Own::NoFunction,
        };
        let mut encoder = Encoder {
            module,
            terms: Terms::default(),
            forms: Forms::default(),
            own,
            initial: FxHashMap::default(),
            meanings: FxHashMap::default(),
            functions: Default::default(),
            sets: Default::default(),
            heaps: Heaps::default(),
            universals: Default::default(),
            joins: Default::default(),
            recursion: Default::default(),
            templates: Default::default(),
            shortcuts,
            shortcuts_taken: [0; 4],
            fractions: FxHashMap::default(),
            values: FxHashMap::default(),
            bases: FxHashMap::default(),
            chosen: FxHashSet::default(),
            newest_choices: Vec::new(),
            picks: Vec::new(),
            first_unattained: None,
            seen_heaps: Vec::new(),
            guessed: None,
            facts: Facts::default(),
            steps: 0,
            most_steps,
            most_words: MOST_TERM_WORDS,
            depth: 0,
            most_depth: crate::depth::most_depth(),
            failure: None,
            has_formula: false,
        };
        encoder.negate(obligation);
        encoder.has_formula = encoder.failure.is_none();
        let with_facts = |size: u64| size + (size * GROWTH).min(budget / 4) + budget / STEPS_PER_WORD;
        encoder.most_steps = MOST_STEPS.min(with_facts(encoder.steps));
        encoder.most_words = MOST_TERM_WORDS.min(with_facts(encoder.terms.size()));
        encoder
    }

    /// The steps taken so far, if they led to a formula.
    pub fn steps(&self) -> Option<u64> {
        self.has_formula.then_some(self.steps)
    }

    pub fn into_failure(self) -> Option<Failure> {
        self.failure
    }

    pub fn shortcuts(&self) -> Shortcuts {
        self.shortcuts
    }

    pub fn terms(&self) -> &Terms {
        &self.terms
    }

    /// The place of a `sup`, `inf`, `**` or `-*` whose witness is only a guess.
    pub fn guessed(&self) -> Option<SpanId> {
        self.guessed
    }

    /// Whether a recursive `fn` or `pred` in the formula is not unfolded to its end.
    pub fn has_folded_definitions(&self) -> bool {
        let is_definition =
            |symbol: &Symbol| matches!(self.meanings.get(symbol), Some(Meaning::Function(..) | Meaning::Predicate(_)));
        self.facts.folded_applications().iter().any(|entry| is_definition(&entry.1))
    }

    /// Formulas that all hold if the obligation is false. More effort only adds to them.
    pub fn assertions(&mut self, effort: Effort) -> Result<Vec<Term>, Failure> {
        if let Some(failure) = self.failure.clone().filter(|_| !self.has_formula) {
            return Err(failure);
        }
        self.add_facts(effort);
        Ok(self.facts.asserted().to_vec())
    }

    fn negate(&mut self, obligation: &Obligation) {
        let stack = Stack::default();
        for assumption in &obligation.assumptions {
            let assumed = self.scalar(assumption, &stack);
            self.assert(assumed);
            self.adopt_constants(assumed);
        }
        let violated = match &obligation.goal {
            Goal::Holds(condition) => {
                let holds = self.scalar(condition, &stack);
                self.terms.not(holds)
            }
            Goal::Entails(left, right) => self.exceeds(left, right),
            Goal::Precise(resource) => self.has_two_parts(resource),
            Goal::FixesCells(predicate) => {
                self.check_cells_are_fixed(*predicate);
                Term::FALSE
            }
            Goal::OneCell(star) => {
                self.star_base(star, &stack);
                Term::FALSE
            }
        };
        self.assert(violated);
        self.facts.given = self.facts.asserted().len();
    }

    /// The heap is built from what `left` needs, so that no statement about all locations has to say so.
    fn exceeds(&mut self, left: &Expr, right: &Expr) -> Term {
        let stack = Stack::default();
        // Cells that the left side merely allows can only help such a right side.
        let spare_cells = !self.forms.is_monotone(self.module, right);
        let (has, heap) = self.some_heap_of(left, &stack, spare_cells);
        if has.guard == Term::FALSE {
            return Term::FALSE;
        }
        let heap = self.heap_given(has.guard, heap);
        self.seen_heaps.push(heap);
        let needs = self.value(right, &stack, heap, Side::Right);
        let positive = self.is_positive(has);
        let enough = self.terms.at_most(has.amount, needs.amount);
        let enough = self.terms.and(needs.guard, enough);
        let short = self.terms.not(enough);
        self.terms.and(positive, short)
    }

    fn has_two_parts(&mut self, resource: &Expr) -> Term {
        let (stack, view) = (Stack::default(), self.any_content());
        let [first, second] = [(); 2].map(|()| {
            let found = self.left_alternative(resource, &stack, view);
            let region = self.with_spare_cells(&found);
            let (holds, above_zero) = (self.is_positive(found.weight), self.above_zero(&region));
            (self.terms.and(holds, above_zero), region)
        });
        let (within, around) =
            (self.within(&first.1, &second.1, Side::Right), self.within(&second.1, &first.1, Side::Right));
        let same = self.terms.and(within, around);
        let different = self.terms.not(same);
        self.terms.all(vec![first.0, second.0, different])
    }

    /// A symbol for something that the adversary, or an analysis, picks.
    fn choice(&mut self, name: &str, parameters: &[Sort], sort: Sort) -> Symbol {
        let symbol = self.terms.declare(name, parameters, sort);
        self.chosen.insert(symbol);
        symbol
    }

    fn chosen_variable(&mut self, name: &str, sort: Sort) -> Term {
        let symbol = self.choice(name, &[], sort);
        self.terms.apply(symbol, &[])
    }

    /// Any set of locations above 0.
    fn unknown_part(&mut self) -> Part {
        let symbol = self.choice("owned", &[Sort::Int], Sort::Bool);
        self.part(Shape::Unknown(symbol))
    }

    fn fail(&mut self, failure: Failure) {
        self.failure.get_or_insert(failure);
    }

    /// Counts a step, and tells whether to go on.
    fn proceed(&mut self) -> bool {
        self.steps += 1;
        if self.failure.is_none() && (self.steps > self.most_steps || self.terms.size() > self.most_words) {
            let (most, unit) =
                if self.steps > self.most_steps { (self.most_steps, "steps") } else { (self.most_words, "words") };
            self.fail(Failure::Limit(format!("its formula takes more than {most} {unit} once everything is inlined")));
        }
        self.failure.is_none()
    }

    /// Runs one level of a recursion, or returns `otherwise` if the encoder has failed.
    fn nested<T>(&mut self, otherwise: T, work: impl FnOnce(&mut Self) -> T) -> T {
        if self.depth >= self.most_depth {
            self.fail(Failure::Limit(format!("its formula nests more than {} deep", self.most_depth)));
        }
        if !self.proceed() {
            return otherwise;
        }
        self.depth += 1;
        let result = work(self);
        self.depth -= 1;
        result
    }
}
