//! One run with its random results.

use super::file::{self, Header, Kind};
use crate::interface::Instance;
use crate::run::{Branch, Recorder};
use crate::semantics::{Action, Configuration};
use crate::tree::Module;
use crate::{Error, Rule, Run, Variables};
use num_rational::BigRational;
use std::fmt;

/// The most results or inner states of one step of a saved run.
const STEP_LIMIT: usize = 1 << 20;

/// One run in which every pick of the scheduler and every random result is fixed. `Display` shows its steps, its outcome
/// and its probability.
///
/// It comes from [`Exploration::worst_run`](crate::Exploration::worst_run) or [`Model::replay`](crate::Model::replay).
///
/// ```
/// use cqsl::{chpgcl, ratio};
///
/// chpgcl! {
///     program die() { x := uniform(1..=6); }
/// }
///
/// let found = die().explorer().event(|end, _| end.x != 4).explore()?;
/// let saved = found.worst_run()?.expect("the event can fail").save();
///
/// let replay = die().replay(&saved)?;
/// assert_eq!(replay.run().vars().x, 4);
/// assert_eq!(*replay.probability(), ratio(1, 6));
/// # Ok::<(), cqsl::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Replay<V> {
    run: Run<V>,
    probability: BigRational,
    text: String,
}

impl<V> Replay<V> {
    /// The run, with its trace and its final state. An `atomic` region counts as one step, and shows what it changed.
    pub fn run(&self) -> &Run<V> {
        &self.run
    }

    /// The probability of these steps, under a scheduler that makes these picks.
    pub fn probability(&self) -> &BigRational {
        &self.probability
    }

    /// The run as text for [`Model::replay`](crate::Model::replay), which every later release reads.
    pub fn save(&self) -> String {
        self.text.clone()
    }

    /// Takes each action, and the branch of it that has the given index.
    pub(crate) fn follow(instance: &Instance, path: &[(Action, usize)]) -> Result<Replay<V>, Error> {
        let (mut recorder, mut lines) = (Recorder::new(instance)?, Vec::new());
        for (action, index) in path {
            let branches = Replay::<V>::branches(instance, &recorder.configuration, action)?;
            let random = branches.len() > 1;
            let Some(branch) = branches.into_iter().nth(*index) else { break };
            lines.push(step(&instance.code.module, action, random.then_some(&branch)));
            recorder.take(action.thread, branch);
        }
        Ok(Replay::new(recorder, Header::new(instance)?.write(Kind::Run, lines)))
    }

    pub(super) fn load(instance: &Instance, text: &str) -> Result<Replay<V>, Error> {
        let (Kind::Run, lines) = file::read(instance, text)? else {
            return Err(file::error("the schedule holds a whole scheduler, not one run: use `load_scheduler`"));
        };
        let mut recorder = Recorder::new(instance)?;
        for line in lines {
            let action = line.1.strip_prefix("step ").and_then(|rest| file::parse_action(rest.split(' ').next()?));
            let action = action.ok_or_else(|| file::damaged(line, "is no step"))?;
            if recorder.has_stopped() {
                return Err(file::damaged(line, "comes after the end of the run"));
            }
            let branches = Replay::<V>::branches(instance, &recorder.configuration, &action)
                .map_err(|error| file::damaged(line, &format!("cannot be taken: {error}")))?;
            let random = branches.len() > 1;
            let fits = |branch: &Branch| step(&instance.code.module, &action, random.then_some(branch)) == line.1;
            let branch = branches.into_iter().find(fits);
            recorder.take(action.thread, branch.ok_or_else(|| file::damaged(line, "is no result of that step"))?);
        }
        Ok(Replay::new(recorder, text.to_owned()))
    }

    /// The results of a step that a saved run can name.
    pub(crate) fn branches(instance: &Instance, from: &Configuration, action: &Action) -> Result<Vec<Branch>, Error> {
        Branch::all(&instance.code, from, action, STEP_LIMIT)
    }

    fn new(recorder: Recorder, text: String) -> Replay<V> {
        Replay { probability: recorder.probability.clone(), run: recorder.finish(), text }
    }
}

/// The line of a step, with its result if it has several.
fn step(module: &Module, action: &Action, branch: Option<&Branch>) -> String {
    let mut words = vec!["step".to_owned(), file::action(action)];
    match branch.map(|branch| &branch.result) {
        None => {}
        Some(Err(_)) => words.push("aborts".into()),
        Some(Ok(effect)) => {
            let word = match effect.rule {
                Rule::ChooseLeft => "left",
                Rule::ChooseRight => "right",
                Rule::Uniform => "draws",
                Rule::AtomicDiverge => "diverges",
                _ => "ends",
            };
            words.push(word.into());
            words.extend(file::writes(module, &effect.writes));
        }
    }
    words.join(" ")
}

impl<V: Variables> fmt::Display for Replay<V> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let probability = crate::explore::decimal::fraction(&self.probability);
        write!(formatter, "{}{}; this run has probability {probability}", self.run.trace(), self.run.outcome())
    }
}
