//! Runs real code many times, and compares its outcomes with a model's.

mod agreement;
mod counts;
mod outcomes;
mod proved;

pub use agreement::Agreement;

use super::failure::panic_message;
use super::{Failure, FailureKind, TestRng};
use crate::{BigRational, Heap, Limit, Model, Theorem, ToPrimitive, Variables};
use counts::Judge;
use outcomes::Outcomes;
use proved::Proved;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::{collections::BTreeMap, fmt, sync::Arc};

/// The share of the risk that may go to what is unexplored, and again to aborts that are taken for impossible.
const NEGLIGIBLE: f64 = 0.01;

/// A message lists this many of the model's outcomes.
const SHOWN_OUTCOMES: usize = 8;

/// What a [`Comparison`] needs of an outcome. Every type with these traits has it.
pub trait Observation: Clone + Ord + fmt::Debug + Send + Sync + 'static {}

impl<O: Clone + Ord + fmt::Debug + Send + Sync + 'static> Observation for O {}

type Observe<V, O> = Arc<dyn Fn(&V, &Heap) -> O + Send + Sync>;

/// Tests a function against a model. `V` is the struct of the model's variables, and `O` the *outcome*: what both give.
///
/// The test fails if the code gives an outcome that the model cannot, or gives one more or less often than any scheduler
/// allows. A panic stands for the model's `abort`. Each outcome is judged alone, so observe the event that you care about.
///
/// ```
/// use cqsl::bridge::{Comparison, FailureKind};
/// use rand::RngExt;
///
/// cqsl::chpgcl! {
///     program dice() { a := uniform(1..=6); b := uniform(1..=6); sum := a + b; }
/// }
///
/// let sums = Comparison::new(dice(), |end, _heap| end.sum.clone());
/// sums.check(|rng| (rng.random_range(1..=6) + rng.random_range(1..=6)).into())?;
///
/// let one_draw = sums.check(|rng| rng.random_range(2..=12).into());
/// assert_eq!(one_draw.unwrap_err().kind(), FailureKind::Frequency);
/// # Ok::<(), cqsl::bridge::Failure>(())
/// ```
#[must_use]
pub struct Comparison<V, O> {
    model: Model<V>,
    observe: Observe<V, O>,
    proved: Vec<Result<Proved<O>, Failure>>,
    runs: u64,
    seed: u64,
    confidence: f64,
    max_states: usize,
}

impl<V: Variables + 'static, O: Observation> Comparison<V, O> {
    /// `observe` gives the model's outcome from its final variables and heap, and must give the same for the same state.
    /// Each outcome that the code gives costs one exploration, so keep them few.
    pub fn new(model: Model<V>, observe: impl Fn(&V, &Heap) -> O + Send + Sync + 'static) -> Self {
        let observe = Arc::new(observe);
        Comparison {
            model,
            observe,
            proved: Vec::new(),
            runs: 10_000,
            seed: 0,
            confidence: 0.999_999,
            max_states: 100_000,
        }
    }

    /// Calls the code this often. The default is 10,000. Four times as many catch half the bias.
    pub fn runs(self, runs: u64) -> Self {
        Comparison { runs, ..self }
    }

    /// The runs get the seeds from this one on. The default is 0.
    pub fn seed(self, seed: u64) -> Self {
        Comparison { seed, ..self }
    }

    /// Right code passes with at least this probability, for all outcomes and bounds together. The default is 0.999999.
    pub fn confidence(self, confidence: f64) -> Self {
        Comparison { confidence, ..self }
    }

    /// A model is too large to explore if this many states leave more than a negligible probability unexplored. The
    /// default is 100,000.
    pub fn max_states(self, max_states: usize) -> Self {
        Comparison { max_states, ..self }
    }

    /// Also tests the program's [proved bound](Model::bound), which is all that can be tested of a model that is too
    /// large to explore. `holds` says the program's `ensures` of an outcome: it must be true wherever that is above 0.
    /// It is tried on a few runs of the model.
    pub fn ensures(mut self, holds: impl Fn(&O) -> bool + 'static) -> Self {
        self.proved.push(self.proved(None, Box::new(holds)));
        self
    }

    /// As [`Comparison::ensures`], for the bound and the `ensures` of a theorem.
    pub fn theorem(mut self, theorem: &Theorem<V>, holds: impl Fn(&O) -> bool + 'static) -> Self {
        self.proved.push(self.proved(Some(theorem), Box::new(holds)));
        self
    }

    /// Runs `code` once for each seed, on this thread. It must take all its chance from the source that it gets, and
    /// must return.
    pub fn check(&self, code: impl FnMut(&mut TestRng) -> O) -> Result<Agreement, Failure> {
        let Comparison { runs, confidence, .. } = *self;
        if runs == 0 {
            return Err(Failure::new(FailureKind::Setup, "a comparison needs at least one run"));
        }
        if !(confidence > 0.0 && confidence < 1.0) {
            let message = format!("the confidence is {confidence}, but it must lie strictly between 0 and 1");
            return Err(Failure::new(FailureKind::Setup, message));
        }
        let proved: Vec<&Proved<O>> =
            self.proved.iter().map(|proved| proved.as_ref().map_err(Failure::clone)).collect::<Result<_, _>>()?;
        let risk = 1.0 - confidence;
        let explored = self.outcomes(risk * NEGLIGIBLE / runs as f64)?;
        let (outcomes, limit) = (explored.as_ref().ok(), explored.as_ref().err().copied());
        // An outcome can come too often or too seldom, and a proved event only too seldom.
        let ends = outcomes.map_or(0, |it| 2 * (it.possible.len() + usize::from(it.abort.is_some()))) + proved.len();
        let judge = Judge { runs, risk: risk * (1.0 - 2.0 * NEGLIGIBLE) / ends.max(1) as f64 };
        if let Some(limit) = limit.filter(|_| proved.iter().all(|proved| proved.is_idle(judge))) {
            return Err(too_large(limit, !proved.is_empty()));
        }

        let counts = self.count(code, outcomes, &proved)?;
        let mut rows = outcomes.map_or(Ok(Vec::new()), |outcomes| self.rows(outcomes, &counts, judge))?;
        rows.extend(proved.iter().map(|proved| proved.row(&counts, judge)));
        let table = Agreement { rows, runs, confidence, limit };
        match table.rows.iter().find(|row| !row.passes()) {
            Some(row) => Err(Failure::new(FailureKind::Frequency, format!("{}\n{table}", row.fault(runs)))),
            None => Ok(table),
        }
    }

    /// How often each outcome comes. It stops at the first that is ruled out.
    fn count(
        &self,
        mut code: impl FnMut(&mut TestRng) -> O,
        outcomes: Option<&Outcomes<O>>,
        proved: &[&Proved<O>],
    ) -> Result<BTreeMap<O, u64>, Failure> {
        let certain: Vec<_> = proved.iter().filter(|proved| proved.is_certain()).collect();
        let may_abort = certain.is_empty() && outcomes.is_none_or(|outcomes| outcomes.abort.is_some());
        let objection = |outcome: &O| match outcomes.filter(|outcomes| !outcomes.possible.contains(outcome)) {
            Some(outcomes) => Some(unlisted(outcomes)),
            None => {
                let broken = certain.iter().find(|proved| !(proved.holds)(outcome))?;
                Some(format!("{} is proved to hold with probability 1", broken.name))
            }
        };
        let mut counts = BTreeMap::new();
        for seed in (0..self.runs).map(|run| self.seed.wrapping_add(run)) {
            match catch_unwind(AssertUnwindSafe(|| code(&mut TestRng::seeded(seed)))) {
                Ok(outcome) => {
                    if let Some(count) = counts.get_mut(&outcome) {
                        *count += 1;
                    } else if let Some(objection) = objection(&outcome) {
                        let message = format!("the code gave `{outcome:?}`, but {objection}");
                        return Err(Failure::new(FailureKind::Impossible, message).with_seed(seed));
                    } else {
                        counts.insert(outcome, 1);
                    }
                }
                Err(_) if may_abort => {}
                Err(payload) => {
                    let message =
                        format!("the model does not abort, but the code panicked{}", panic_message(&*payload));
                    return Err(Failure::new(FailureKind::Panic, message).with_seed(seed));
                }
            }
        }
        Ok(counts)
    }
}

fn unlisted<O: Observation>(Outcomes { possible, rest, .. }: &Outcomes<O>) -> String {
    let mut shown: Vec<String> = possible.iter().take(SHOWN_OUTCOMES).map(|outcome| format!("`{outcome:?}`")).collect();
    shown.extend((possible.len() > SHOWN_OUTCOMES).then(|| format!("and {} more", possible.len() - SHOWN_OUTCOMES)));
    let verdict = match *rest > 0.0 {
        true => format!("the model gives that with probability at most {rest:.1e}"),
        false => "the model cannot give that under any scheduler".into(),
    };
    let shown = if shown.is_empty() { "none, as no run ends".into() } else { shown.join(", ") };
    format!("{verdict}\nnote: the model's outcomes are {shown}")
}

fn too_large(limit: Limit, has_bounds: bool) -> Failure {
    let advice = match has_bounds {
        true => "the proved bound is too low for any code to fail it: prove a higher one, or take more `runs`",
        false => "to test the proved bound, say which outcomes satisfy its `ensures` with `.ensures(|outcome| …)`",
    };
    let message = format!(
        "the model is too large to explore, as {limit}\nhelp: {advice}\nhelp: or take a smaller instance, or raise `max_states`"
    );
    Failure::new(FailureKind::TooLarge, message)
}

fn float(probability: &BigRational) -> f64 {
    // Only 0/0 has no float.
    probability.to_f64().unwrap_or_default()
}

impl<V, O> fmt::Debug for Comparison<V, O> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = formatter.debug_struct("Comparison");
        fields.field("runs", &self.runs).field("seed", &self.seed).field("confidence", &self.confidence);
        fields.field("max_states", &self.max_states).finish_non_exhaustive()
    }
}
