//! Holds the claim of any program, theorem or lemma against its exact values on one state.

use cqsl_runtime::evaluate::{Evaluator, Hints};
use cqsl_runtime::tree::{Expr, ItemId, ItemKind, Lemma, LemmaClaim, Module, VarId};
use cqsl_runtime::{BigRational, ErrorKind, Heap, Model, Stack, Termination, Theorem, Untyped, Value, ratio};
use std::sync::Arc;

/// Beyond these, the explorer's upper bound is all that is known.
const MOST_STATES: usize = 2000;
const EVALUATION_STEPS: u64 = 50_000;

/// Values for the variables of a claim, and a heap.
#[derive(Clone, Debug, PartialEq)]
pub struct State {
    pub values: Vec<Value>,
    pub heap: Heap,
}

pub enum Finding {
    Holds,
    /// With the reason.
    False(String),
    /// A limit was hit before anything was known.
    Open,
    /// With the error of the explorer or the evaluator.
    NoValue(String),
}

/// An item that claims something.
pub struct Claim {
    pub module: Arc<Module>,
    pub item: ItemId,
    /// The parameters, then the logical variables.
    pub variables: Vec<VarId>,
    condition: Option<Expr>,
}

pub fn claims(module: &Arc<Module>) -> Vec<Claim> {
    let claim = |item: ItemId| {
        let (parameters, logical, condition) = match &module.item(item).kind {
            ItemKind::Program(program) if program.has_claim() => {
                (&program.parameters, &program.claim.logical[..], &program.claim.condition)
            }
            ItemKind::Theorem(theorem) => {
                (&module.program(theorem.program)?.parameters, &theorem.claim.logical[..], &theorem.claim.condition)
            }
            ItemKind::Lemma(lemma) => (&lemma.parameters, &[][..], &lemma.condition),
            _ => return None,
        };
        let variables = [parameters, logical].concat();
        Some(Claim { module: module.clone(), item, variables, condition: condition.clone() })
    };
    module.item_ids().filter_map(claim).collect()
}

/// As expectations: the sides of a condition may be any numbers.
fn sides(lemma: &Lemma) -> (Expr, Expr) {
    lemma.claim.as_condition().map_or_else(|| lemma.claim.sides(), |condition| LemmaClaim::Holds(condition).sides())
}

impl Claim {
    pub fn name(&self) -> &str {
        &self.module.item(self.item).name
    }

    fn is_total(&self) -> bool {
        let program = match &self.module.item(self.item).kind {
            ItemKind::Theorem(theorem) => theorem.program,
            _ => self.item,
        };
        self.module.program(program).is_some_and(|program| program.total)
    }

    /// What is promised on the state, if it meets the `where` and that is above 0.
    pub fn bound(&self, state: &State) -> Option<BigRational> {
        let stack = self.stack(state);
        if let Some(condition) = &self.condition {
            self.evaluator().value(condition, &stack).ok().filter(|value| *value == Value::Bool(true))?;
        }
        let bound = match &self.module.item(self.item).kind {
            ItemKind::Lemma(lemma) => {
                self.evaluator().bounds(&sides(lemma).0, &stack, &state.heap, &Hints::default()).ok()?.lower
            }
            _ => match self.model(state) {
                (model, Some(theorem)) => model.bound_of(&theorem).ok()?,
                (model, None) => model.bound().ok()?,
            },
        };
        (bound > ratio(0, 1)).then_some(bound)
    }

    /// Whether the state gives at least `bound`.
    pub fn check(&self, state: &State, bound: &BigRational) -> Finding {
        let is_conditional = match &self.module.item(self.item).kind {
            ItemKind::Lemma(lemma) => {
                return match self.evaluator().bounds(
                    &sides(lemma).1,
                    &self.stack(state),
                    &state.heap,
                    &Hints::default(),
                ) {
                    Ok(right) => right.upper.map_or(Finding::Open, |upper| self.compare(state, bound, &upper)),
                    Err(error) => Finding::NoValue(error.to_string()),
                };
            }
            ItemKind::Theorem(theorem) => theorem.fair_termination.is_some(),
            _ => false,
        };
        let (model, theorem) = self.model(state);
        let explorer = model.explorer().addresses(2).max_states(MOST_STATES);
        let exploration = match theorem.iter().fold(explorer, |explorer, theorem| explorer.theorem(theorem)).explore() {
            Ok(exploration) => exploration,
            Err(error) if error.kind() == ErrorKind::Postexpectation => {
                return self.falsified(state, &error.to_string());
            }
            Err(error) => return Finding::NoValue(error.to_string()),
        };
        // The explorer tries unfair schedulers too, and the assumption itself may be false.
        if is_conditional && exploration.termination() != Some(Termination::Always) {
            return Finding::Open;
        }
        let upper = if self.is_total() { exploration.wp_bounds() } else { exploration.wlp_bounds() }.end().clone();
        match self.compare(state, bound, &upper) {
            Finding::Holds if !exploration.is_complete() && upper == ratio(1, 1) => Finding::Open,
            finding => finding,
        }
    }

    fn compare(&self, state: &State, bound: &BigRational, upper: &BigRational) -> Finding {
        if bound <= upper {
            return Finding::Holds;
        }
        self.falsified(state, &format!("it promises {bound}, but the value is at most {upper}"))
    }

    fn falsified(&self, state: &State, reason: &str) -> Finding {
        let values = self.named(state).map(|(name, value)| format!("{name} = {value}")).collect::<Vec<_>>().join(", ");
        Finding::False(format!("`{}` is false for [{values}] on the heap {:?}: {reason}", self.name(), state.heap))
    }

    fn model(&self, state: &State) -> (Model<Untyped>, Option<Theorem<Untyped>>) {
        let (program, own) = match &self.module.item(self.item).kind {
            ItemKind::Theorem(theorem) => (theorem.program, state.values.len() - theorem.claim.logical.len()),
            _ => (self.item, state.values.len()),
        };
        let model = Model::untyped(self.module.clone(), program).heap(state.heap.clone());
        let model = self.named(state).take(own).fold(model, |model, (name, value)| model.given(name, value.clone()));
        let theorem = (program != self.item).then(|| model.untyped_theorem(self.item, state.values[own..].to_vec()));
        (model, theorem)
    }

    fn named<'a>(&'a self, state: &'a State) -> impl Iterator<Item = (&'a str, &'a Value)> {
        self.variables.iter().map(|variable| self.module.variable(*variable).name.as_str()).zip(&state.values)
    }

    fn stack(&self, state: &State) -> Stack {
        self.variables.iter().copied().zip(state.values.iter().cloned()).collect()
    }

    fn evaluator(&self) -> Evaluator<'_> {
        Evaluator::new(&self.module).with_step_limit(EVALUATION_STEPS)
    }
}
