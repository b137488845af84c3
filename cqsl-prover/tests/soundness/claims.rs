//! Holds the claim of any program, theorem or lemma against its exact values on one state.

use crate::random::Random;
use crate::states::promising;
use cqsl_kernel::rules::build::{arithmetic, max, number};
use cqsl_runtime::evaluate::{Evaluator, Hints};
use cqsl_runtime::tree::{self, Arithmetic, Expr, ItemId, ItemKind, Lemma, LemmaClaim, Module, VarId};
use cqsl_runtime::{
    BigRational, ErrorKind, Heap, Mean, Model, NoMean, Stack, Termination, Theorem, Untyped, Value, ratio,
};
use std::sync::Arc;

/// Beyond these, the explorer's upper bound is all that is known.
const MOST_STATES: usize = 2000;
/// A program with a mean mostly has a counter, and long chains of states take long to solve exactly.
const MOST_STATES_WITH_A_MEAN: usize = 150;
const EVALUATION_STEPS: u64 = 50_000;
/// Where some runs never end, a greater value counts as this.
const MOST_VALUE: i32 = 1000;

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

/// Whether the explorer finds a small state on which a claim of the model is false.
pub fn is_refuted(source: &str) -> bool {
    claims(&crate::module(source)).iter().any(|claim| {
        let states = promising(&mut Random(0), source, claim, 4);
        states.iter().any(|(state, bound)| matches!(claim.check(state, bound), Finding::False(_)))
    })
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

    /// Whether the state gives at least `bound`, and at most the mean that is claimed.
    pub fn check(&self, state: &State, bound: &BigRational) -> Finding {
        let finding = self.check_probability(state, bound);
        let Some(mean) = self.mean().filter(|_| !matches!(finding, Finding::False(_))) else { return finding };
        let most = match self.evaluator().value(&mean.bound, &self.stack(state)) {
            Ok(Value::Int(most)) => BigRational::from(most),
            Ok(Value::Real(most)) => most,
            other => return Finding::NoValue(format!("{other:?}")),
        };
        match self.greatest_mean(state, MOST_STATES_WITH_A_MEAN) {
            Ok(found) if found > Mean::Finite(most.clone()) => {
                self.falsified(state, &format!("it promises a mean of {most}, but that is at least {found}"))
            }
            Ok(_) => Finding::Holds,
            Err(error) => Finding::NoValue(error.to_string()),
        }
    }

    fn mean(&self) -> Option<&tree::Mean> {
        match &self.module.item(self.item).kind {
            ItemKind::Theorem(theorem) => theorem.claim.mean.as_ref(),
            _ => self.module.program(self.item)?.claim.mean.as_ref(),
        }
    }

    /// Of `max(0, e)` for the claim's `e`, or less if a limit is hit. It is infinite if a run aborts, or if the program is
    /// total and may not end.
    pub fn greatest_mean(&self, state: &State, most_states: usize) -> Result<Mean, cqsl_runtime::Error> {
        let value = &self.mean().expect("a claim with a mean").value;
        let [zero, most] = [0, MOST_VALUE].map(|constant| number(constant, value.span));
        let explorer = || self.model(state).0.explorer().addresses(3).max_states(most_states);
        let found = explorer().explore_mean_above_zero(value)?;
        match found.no_mean() {
            None => Ok(found.greatest_mean_bounds()?.start().clone()),
            Some(NoMean::MayGetStuck) if !self.is_total() && *found.abort_bounds().start() == ratio(0, 1) => {
                let capped = arithmetic(&max(value, &zero), Arithmetic::Min, &most);
                let share = Expr::new(
                    tree::ExprKind::Arithmetic(Arithmetic::Divide, capped, most),
                    tree::Type::Real,
                    value.span,
                );
                let best = explorer().expectation(share).best().explore()?.best_bounds()?;
                Ok(Mean::Finite(best.start() * ratio(MOST_VALUE, 1)))
            }
            Some(_) => Ok(Mean::Infinite),
        }
    }

    fn check_probability(&self, state: &State, bound: &BigRational) -> Finding {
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
        let most_states = if self.mean().is_some() { MOST_STATES_WITH_A_MEAN } else { MOST_STATES };
        let explorer = model.explorer().addresses(2).max_states(most_states);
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
