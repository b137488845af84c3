//! Encodes a random choice that is reached in many states only once, on unknown values, and then substitutes.
//!
//! Going forwards, n coins that each set a variable of their own lead to 2ⁿ states. Going backwards, each outcome
//! simplifies the postexpectation, and few different ones remain.

use crate::encode::formula::Weight;
use crate::encode::{Binding, Encoder, Env, Failure, Heap, Shortcut, Side};
use cqsl_checker::{Sort, Term};
use cqsl_runtime::tree::{Expr, Type, VarId};
use rustc_hash::FxHashMap;

/// A choice gets a template once it has been encoded in this many states.
const MOST_STATES: u32 = 3;
/// Past this many terms, going backwards is what grows too fast.
const MOST_TERMS: usize = 20_000;
const MOST_TERMS_VISITED: usize = 1_000_000;

/// With one variable the states are few, and going forwards adds numbers where a template with more cases adds sums.
const MOST_COUNTED_CASES: usize = 8;

#[derive(Clone)]
struct Template {
    unknowns: Vec<(VarId, Term)>,
    value: Weight,
}

#[derive(Default)]
pub struct Templates {
    /// How many states each choice was reached in, and its template, among probabilities and among means.
    choices: FxHashMap<(usize, Heap, bool), (u32, Option<Template>)>,
    given_up: bool,
    terms_visited: usize,
}

impl Encoder<'_> {
    /// The value of a random choice on the right, if it comes from a template.
    pub fn by_template(&mut self, choice: &Expr, env: &Env, heap: Heap) -> Option<Weight> {
        let is_integer = |variable: &VarId| self.module.variable(*variable).ty == Type::Int;
        if self.joins.path_number() != 0
            || self.shortcuts.taken(Shortcut::DropOtherStates) > 0
            || self.connectives.borrows_a_weight()
            || !env.bindings().iter().all(|binding| is_integer(&binding.0))
        {
            return None;
        }
        let key = (choice.id(), heap, self.formula.among_means);
        let entry = self.templates.choices.entry(key).or_default();
        entry.0 += 1;
        if entry.0 == MOST_STATES + 1 && !self.templates.given_up {
            let template = self.template(choice, heap);
            self.templates.given_up |= template.is_none();
            self.templates.choices.entry(key).or_default().1 = template;
        }
        let Template { unknowns, value } = self.templates.choices.get(&key)?.1.clone()?;
        let mut replacements = Vec::new();
        for (variable, unknown) in unknowns {
            let Binding::Scalar(actual) = self.look_up(variable, env) else { return None };
            replacements.push((unknown, actual));
        }
        let Weight { guard, amount } = self.replaced(value, &replacements);
        self.formula.inherit_fraction(amount, &[value.amount]);
        Some(self.formula.weight(guard, amount))
    }

    /// A substitution, within the limits. It may build no new term, and still takes time for each that it visits.
    fn replaced(&mut self, value: Weight, replacements: &[(Term, Term)]) -> Weight {
        let visited = self.formula.reachable(&[value.guard, value.amount]);
        self.templates.terms_visited += visited.len();
        if self.templates.terms_visited > MOST_TERMS_VISITED {
            let limit = format!("its random choices take more than {MOST_TERMS_VISITED} terms to spell out");
            self.formula.meter.fail(Failure::Limit(limit));
        }
        let degree = visited.iter().map(|&term| self.formula.degree(term)).max().unwrap_or(0);
        for &(_, actual) in replacements {
            self.formula.check_power(actual, degree);
        }
        if !self.formula.proceed() {
            return Weight::ZERO;
        }
        let [guard, amount] = self.formula.substitute([value.guard, value.amount], replacements);
        Weight { guard, amount }
    }

    /// `None` if it is too large, or if the adversary picks something in it: each state needs its own picks.
    fn template(&mut self, choice: &Expr, heap: Heap) -> Option<Template> {
        let integers = choice.free.iter().copied().filter(|&variable| self.module.variable(variable).ty == Type::Int);
        // Fresh ones, as the heap may name those of an enclosing template.
        let unknowns: Vec<_> =
            integers.map(|variable| (variable, self.formula.variable("unknown", Sort::Int))).collect();
        let env = Env::of(unknowns.iter().map(|&(variable, unknown)| (variable, Binding::Scalar(unknown))));
        // On unknown values no outcome is plainly lost, so these would ask for all of them to succeed.
        let allowed = self.shortcuts.allowed;
        self.shortcuts.allowed = allowed.without(Shortcut::DropPartialSuccess).without(Shortcut::DropProbabilities);
        let value = self.probing(|encoder| encoder.value(choice, &env, heap, Side::Right));
        self.shortcuts.allowed = allowed;
        let terms = self.formula.reachable(&[value.guard, value.amount]);
        self.formula.meter.steps += terms.len() as u64;
        let has_picks =
            self.formula.names_choice_since(value.guard, 0) || self.formula.names_choice_since(value.amount, 0);
        let is_a_count = unknowns.len() == 1 && self.formula.summands(value.amount).0.len() > MOST_COUNTED_CASES;
        (terms.len() <= MOST_TERMS && !is_a_count && !has_picks).then_some(Template { unknowns, value })
    }
}
