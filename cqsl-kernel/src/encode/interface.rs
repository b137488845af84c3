//! All that the rest of the prover can do with an encoder. Nothing here takes a formula on trust: the kernel asks a
//! [`Guide`] only where every answer is sound, and a [`Fact`] is true at whatever terms it names.

use super::connectives::{Alternative, Infimum, Trial};
use super::formula::{Failure, Formula, Meaning};
use super::heap::{Content, ContentId, Heap, Heaps, Part, Statement};
use super::theories::laws::{Law, Row};
use super::theories::powers::{Power, Powers};
use super::theories::predicates::Version;
use super::theories::sets::Sets;
use super::theories::{division, powers};
use super::{Binding, Builder, Classes, Encoder, Env, Members, Preview, Shortcut, Shortcuts, Side, Test};
use crate::rules::Obligation;
use cqsl_checker::{Rational, Relation, Sort, Term};
use cqsl_runtime::tree::{Expr, Module, SpanId, VarId};

/// Makes the prover's choices.
pub trait Guide {
    /// Values to try for a `sup` on the right.
    fn witnesses(&self, kernel: &mut Kernel<'_, '_>, trial: &Trial) -> Vec<Term>;
    /// Ways to split a heap between two factors whose footprints are unknown: the positions of the first's pieces.
    fn splits(&self, kernel: &Kernel<'_, '_>, heap: Heap) -> Vec<Vec<usize>>;
    /// When to take each of the ways to give a resource invariant back, which fit under the conditions given.
    fn preferences(&self, kernel: &mut Kernel<'_, '_>, ways: &[(Term, &[Part])], lent: Heap) -> Vec<Term>;
    /// The classes into which to split the values of a draw.
    fn classes(&self, kernel: &mut Kernel<'_, '_>, preview: &Preview) -> Classes;
    /// The only states in which to look at the right side, as values for some of its variables. With none, all count.
    fn states(&self, _: &mut Kernel<'_, '_>, _guard: Term, _right: &Expr) -> Vec<Vec<(VarId, i64)>> {
        Vec::new()
    }
    /// The size past which the formula is not worth finishing, if that is below the limit on all formulas.
    fn most_words(&self, _: &Module, _: &Obligation) -> u64 {
        u64::MAX
    }
    /// The positions of the only pieces in which to look for an address.
    fn home(&self, kernel: &Kernel<'_, '_>, heap: Heap, address: Term) -> Option<Vec<usize>>;
}

/// Something true to assert. One that does not fit its terms asserts nothing.
#[derive(Clone, Debug)]
pub enum Fact {
    /// What is known of an application without its definition: of a `prob`, a whole power, a `fn`, a `pred` or a `-*`.
    Range(Term),
    /// The definition of a recursive `fn` or `pred`, at one application.
    Equation(Term),
    /// An application of a recursive `fn` has the value that it has at these arguments, if they are its own.
    Point(Term, Vec<Term>),
    /// Each row of the law, of these operands.
    Law(Law, Vec<Term>),
    /// Bounds on a positive constant to a constant power, to so many binary digits.
    Digits(Power, u16),
    /// If each factor has the remainder beside it under this divisor, that fixes the remainder of their product.
    Residues(Vec<(Term, i64)>, Term),
    /// A combination of sums over the same members lies between what two of its terms would give.
    SumBounds(Vec<(Term, Rational)>),
    /// Sums that count no member twice total between 0 and the number of members, also without the one at this index.
    Tally(Vec<Term>, Option<Term>),
    /// A sum is its terms, if its range is no longer than this.
    SumTerms(Term, u8),
    /// A sum with no negative term is at least its term at each of these indices.
    SumAbove(Term, Vec<Term>),
    /// An assumed statement about all locations holds at this one.
    Instance(Term, Term),
    /// An application of a `pred` holds if it does in this other version, and their contents agree on its cells.
    CarriedOver(Term, usize),
    /// An `inf` on the left is at most its body at this value.
    AtValue(Term, Term),
    /// A `-*` on the left is at most what it gives with this heap added, if that is one that it may add.
    AtHeap(Term, Heap),
}

#[derive(Clone, Copy)]
pub enum Picked {
    Value(Binding),
    Heap(Heap),
}

/// What the encoder met on its way, for guesses and counterexamples to draw on.
#[derive(Default)]
pub struct Log {
    /// What the adversary picked at each node.
    pub picks: Vec<(Expr, Picked)>,
    /// The initial heap, and others whose contents may serve as witnesses.
    pub heaps: Vec<Heap>,
    /// The variables that each `star` on the left names.
    pub scopes: Vec<Env>,
    /// The uses of recursive predicates that stayed folded.
    pub uses: Vec<(Term, Side)>,
    /// The first `sup`, `inf`, `**` or `-*` whose witness is only a guess.
    pub guessed: Option<SpanId>,
}

/// The negation of one obligation, and the facts added so far.
pub struct Problem<'m>(Encoder<'m>, &'m Obligation);

impl<'m> Problem<'m> {
    /// `Err` if it takes more than `most_steps`, or has no formula for another reason.
    pub fn new(
        module: &'m Module,
        guide: &'m dyn Guide,
        obligation: &'m Obligation,
        shortcuts: Shortcuts,
        most_steps: u64,
    ) -> Result<Problem<'m>, Failure> {
        let mut encoder = Encoder::new(module, guide, obligation, shortcuts);
        encoder.formula.meter.limit(most_steps, guide.most_words(module, obligation));
        encoder.negate(obligation);
        encoder.formula.meter.failure().cloned().map_or(Ok(Problem(encoder, obligation)), Err)
    }

    pub(crate) fn subject(&self) -> (&'m Module, &'m Obligation) {
        (self.0.module, self.1)
    }

    /// Formulas that all hold if the obligation is false.
    pub fn asserted(&self) -> &[Term] {
        self.0.formula.asserted()
    }

    pub fn formula(&self) -> &Formula {
        &self.0.formula
    }

    pub fn log(&self) -> &Log {
        &self.0.log
    }

    /// How often the shortcut changed the formula.
    pub fn taken(&self, shortcut: Shortcut) -> u32 {
        self.0.shortcuts.taken(shortcut)
    }

    /// Past these, facts are left out.
    pub fn limit(&mut self, steps: u64, words: u64) {
        self.0.formula.meter.limit(steps, words);
    }

    pub fn kernel(&mut self) -> Kernel<'_, 'm> {
        Kernel(&mut self.0)
    }
}

/// A handle that reads the encoder's tables, builds terms and heaps, and asks for facts.
pub struct Kernel<'a, 'm>(pub(super) &'a mut Encoder<'m>);

/// The only ways to assert something. They do nothing while a [`Guide`] is being asked, as the encoder may then be
/// working with placeholders.
impl Kernel<'_, '_> {
    pub fn learn(&mut self, fact: Fact) {
        let encoder = &mut *self.0;
        if encoder.formula.meter.is_nested() {
            return;
        }
        encoder.start_comparison();
        let subject = match fact {
            Fact::Law(law, operands) => return encoder.assert_law(law, &operands),
            Fact::Digits(power, bits) => return powers::assert_digits(&mut encoder.formula, power, bits).unwrap_or(()),
            Fact::Residues(factors, by) => return division::assert_residues(&mut encoder.formula, &factors, by),
            Fact::SumBounds(weighted) => return encoder.assert_sum_bounds(&weighted),
            Fact::SumAbove(sum, indices) => return encoder.assert_sum_above(sum, &indices),
            Fact::Tally(sums, without) => return encoder.assert_tally(&sums, without),
            Fact::SumTerms(sum, length) => return encoder.assert_sum_terms(sum, length),
            Fact::Instance(_, at) | Fact::AtValue(_, at) if encoder.formula.sort(at) != Sort::Int => return,
            Fact::Range(term) | Fact::Equation(term) | Fact::Point(term, _) | Fact::Instance(term, _) => term,
            Fact::CarriedOver(term, _) | Fact::AtValue(term, _) | Fact::AtHeap(term, _) => term,
        };
        let Some((meaning, operands)) = encoder.formula.application(subject) else { return };
        let formula = &mut encoder.formula;
        match (fact, meaning) {
            _ if !formula.can_take(subject, &operands) => {}
            (Fact::Point(_, point), _) if !formula.can_take(subject, &point) => {}
            (Fact::Range(_), Meaning::Probability) => {
                let in_range = formula.in_unit_interval(subject);
                formula.assert(in_range);
            }
            (Fact::Range(_), Meaning::WholePower)
                if operands.iter().all(|&operand| formula.sort(operand) == Sort::Int) =>
            {
                let power = encoder.powers.value(formula, operands[0], operands[1]);
                formula.assert_equal_if(&[], subject, power);
            }
            (Fact::Range(_), Meaning::Function(..)) => encoder.assert_promise(subject),
            (Fact::Range(_), Meaning::Predicate(_)) => encoder.assert_predicate_bounds(subject),
            (Fact::Range(_), Meaning::Infimum(number)) => encoder.assert_wand_bound(number),
            (Fact::Equation(_), Meaning::Function(..)) => encoder.unfold_function(subject),
            (Fact::Equation(_), Meaning::Predicate(_)) => _ = encoder.unfold_predicate(subject),
            (Fact::Point(_, point), Meaning::Function(..)) => encoder.assert_function_at(subject, &point),
            (Fact::CarriedOver(_, source), Meaning::Predicate(_)) => encoder.carry_over(subject, source),
            (Fact::AtValue(_, value), Meaning::Infimum(number)) => encoder.assert_infimum_at(number, value),
            (Fact::AtHeap(_, heap), Meaning::Infimum(number)) => encoder.assert_wand_at(number, heap),
            (Fact::Instance(_, location), Meaning::Universal(number)) => {
                if let (statement, Side::Left) = encoder.heaps.universal(number) {
                    let holds = encoder.instance(&statement, location, Side::Left);
                    encoder.formula.assert_if(&[subject], holds);
                }
            }
            _ => {}
        }
    }

    /// Lets a statement on the right follow from its instance at a fresh location, which it returns.
    pub fn skolemize(&mut self, truth: Term) -> Option<Term> {
        if self.0.formula.meter.is_nested() {
            return None;
        }
        self.0.start_comparison();
        let (Meaning::Universal(number), _) = self.0.formula.application(truth)? else { return None };
        let ((statement, Side::Right) | (statement @ Statement::All { .. }, _)) = self.0.heaps.universal(number) else {
            return None;
        };
        let location = self.0.formula.chosen_variable("location", Sort::Int);
        let holds = self.0.instance(&statement, location, Side::Right);
        self.0.formula.assert_if(&[holds], truth);
        Some(location)
    }
}

/// These only read, or build terms and heaps.
impl<'m> Kernel<'_, 'm> {
    pub fn module(&self) -> &'m Module {
        self.0.module
    }

    pub fn formula(&self) -> &Formula {
        &self.0.formula
    }

    pub fn terms(&mut self) -> Builder<'_> {
        Builder(&mut self.0.formula)
    }

    pub fn heaps(&self) -> &Heaps {
        &self.0.heaps
    }

    pub fn sets(&self) -> &Sets {
        &self.0.sets
    }

    pub fn powers(&self) -> &Powers {
        &self.0.powers
    }

    pub fn log(&self) -> &Log {
        &self.0.log
    }

    pub fn versions(&self) -> &[Version] {
        self.0.predicates.versions()
    }

    /// The cells of the body, if this application of a `pred` is unfolded.
    pub fn unfolded_cells(&self, holds: Term) -> Option<&[Part]> {
        self.0.predicates.unfolded_cells(holds)
    }

    /// What the symbol of a sum ranges over.
    pub fn members(&self, sum: Term) -> Option<Members> {
        Some(self.0.sum_of(sum)?.1)
    }

    /// The total of the sums' terms at an arbitrary index, if it is plainly 0 or 1.
    pub fn tallied(&mut self, sums: &[Term]) -> Option<Term> {
        self.0.tallied(sums)
    }

    pub fn infimum(&self, number: usize) -> Infimum {
        self.0.infimum(number)
    }

    /// The variables that have an initial value so far.
    pub fn variables(&self) -> Vec<VarId> {
        self.0.initial.keys().copied().collect()
    }

    pub fn initial_value(&mut self, variable: VarId) -> Binding {
        self.0.look_up(variable, &Env::default())
    }

    /// Counts a step against the limit, and tells whether to go on.
    pub fn proceed(&mut self) -> bool {
        self.0.formula.proceed()
    }

    pub fn is_fraction(&mut self, term: Term) -> bool {
        self.0.formula.is_fraction(term)
    }

    pub fn names_choice_since(&mut self, term: Term, mark: usize) -> bool {
        self.0.formula.names_choice_since(term, mark)
    }

    /// Whether, as a witness, it would have values encoded again that are remembered now.
    pub fn names_spent_pick(&self, term: Term) -> bool {
        self.0.names_spent_pick(term)
    }

    /// Whether two formulas plainly cannot both hold.
    pub fn excludes(&mut self, a: Term, b: Term) -> bool {
        self.0.formula.separator(a, b).is_some()
    }

    pub fn passes(&mut self, test: &Test, value: Term) -> Term {
        self.0.passes(test, value)
    }

    /// Whether the expression has a step or a `-*`, as what follows a call does.
    pub fn has_continuation(&mut self, expr: &Expr) -> bool {
        self.0.forms.has_step(self.0.module, expr) || self.0.forms.has_wand(self.0.module, expr)
    }

    /// What [`Fact::Law`] would assert.
    pub fn rows(&mut self, law: Law, operands: &[Term]) -> Vec<Row<Term>> {
        self.0.rows_of_law(law, operands)
    }

    pub fn product(&mut self, a: Term, b: Term) -> Term {
        self.0.formula.product(a, b)
    }

    pub fn quotient(&mut self, dividend: Term, divisor: Term) -> Term {
        division::quotient(&mut self.0.formula, dividend, divisor)
    }

    pub fn power(&mut self, base: Term, exponent: Term) -> Term {
        self.0.powers.value(&mut self.0.formula, base, exponent)
    }

    /// See `division::solve`.
    pub fn solve(&mut self, atom: Term, unknown: Term, mark: usize) -> Option<(Relation, Term)> {
        division::solve(&mut self.0.formula, atom, unknown, mark)
    }

    /// The measure of an application of a recursive `fn`.
    pub fn measure(&mut self, application: Term) -> Option<Term> {
        self.0.measure_of(application)
    }

    pub fn read(&mut self, heap: Heap, address: Term) -> Term {
        self.0.heaps.read(&mut self.0.formula, heap, address)
    }

    pub fn content_at(&mut self, content: ContentId, location: Term) -> Term {
        self.0.heaps.content_at(&mut self.0.formula, content, location)
    }

    /// One that is not a function from integers to integers is 0 everywhere.
    pub fn content(&mut self, content: Content) -> ContentId {
        let formula = &self.0.formula;
        let is_integer = |term| formula.sort(term) == Sort::Int;
        let is_well_sorted = match content {
            Content::Unknown(symbol) => formula.signature(symbol) == (&[Sort::Int][..], Sort::Int),
            Content::Constant(value) => is_integer(value),
            Content::Written { address, value, .. } => is_integer(address) && is_integer(value),
            Content::If(condition, ..) => formula.sort(condition) == Sort::Bool,
            Content::Of(_) => true,
        };
        self.0.heaps.content(if is_well_sorted { content } else { Content::Constant(Term::ZERO) })
    }

    pub fn view_of(&mut self, content: ContentId) -> Heap {
        self.0.heaps.view_of(&mut self.0.formula, content)
    }

    /// A view with the heap's content, which goes on outside its cells.
    pub fn total_view(&mut self, heap: Heap) -> Heap {
        let content = self.0.heaps.whole_content(heap);
        self.view_of(content)
    }

    pub fn any_view(&mut self) -> Heap {
        self.0.heaps.any_view(&mut self.0.formula)
    }

    pub fn cut_from(&mut self, view: Heap, region: &[Part]) -> Heap {
        let region: Vec<Part> =
            region.iter().copied().filter(|part| self.0.formula.sort(part.when) == Sort::Bool).collect();
        self.0.heaps.cut_from(&mut self.0.formula, view, &region)
    }

    pub fn same_cells(&mut self, a: &[Part], b: &[Part]) -> Term {
        self.0.heaps.same_cells(&mut self.0.formula, a, b)
    }

    /// The ways to meet an expectation under the content of `view`. Unless `logged`, the log forgets their picks.
    pub fn alternatives(&mut self, expr: &Expr, env: &Env, view: Heap, side: Side, logged: bool) -> Vec<Alternative> {
        let env = &self.0.well_sorted(env);
        let list = |encoder: &mut Encoder<'_>| encoder.alternatives(expr, env, view, side).unwrap_or_default();
        if logged && self.0.joins.path_number() == 0 { list(self.0) } else { self.0.probing(list) }
    }

    pub fn trial(&mut self, variable: VarId, body: &Expr, env: &Env, view: Heap) -> Trial {
        self.0.trial(variable, body, &self.0.well_sorted(env), view)
    }

    /// A fresh location, and what the statement with this number says there.
    pub fn sample(&mut self, number: usize) -> (Term, Term) {
        let (statement, location) =
            (self.0.heaps.universal(number).0, self.0.formula.chosen_variable("location", Sort::Int));
        (location, self.0.probing(|encoder| encoder.instance(&statement, location, Side::Right)))
    }

    /// That an application of a `pred` needs no further level, which is no fact, and its cells if so.
    pub fn last_level(&mut self, holds: Term) -> Option<(Term, Vec<Part>)> {
        self.0.last_level(holds)
    }
}
