//! One run with its random results.

use super::file::{self, Header, Kind};
use crate::interface::Instance;
use crate::run::{Branch, Note, Recorder, causes};
use crate::semantics::Action;
use crate::tree::Module;
use crate::{Error, Outcome, Rule, Run, Step, Variables};
use num_rational::BigRational;
use std::fmt;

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
    /// By step: whether the end rests on it. Empty if that is not known.
    causes: Vec<bool>,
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

    /// The `first` and the `last` steps, and all that write what a bad run's end rests on, but for a thread's own
    /// repetitions. Each has its number, and `None` stands for steps that are left out.
    #[doc(hidden)]
    pub fn excerpt(&self, first: usize, last: usize) -> Vec<Option<(u64, &Step)>> {
        causes::excerpt(self.run.steps_and_outcome().0, &self.causes, first, last)
    }

    pub(crate) fn with_causes(self, causes: Vec<bool>) -> Replay<V> {
        Replay { causes, ..self }
    }

    pub(crate) fn outcome(&self) -> &Outcome {
        self.run.steps_and_outcome().1
    }

    /// Takes the steps of a path. The notes have what they read only if the code has a watch.
    pub(crate) fn follow(instance: &Instance, path: &[(Action, usize)]) -> Result<(Replay<V>, Vec<Note>), Error> {
        let (code, mut recorder) = (&instance.code, Recorder::new(instance)?);
        let take_reads = || Vec::from_iter(code.watch.iter().flat_map(|watch| watch.take_reads()));
        let (mut lines, mut notes) = (Vec::new(), Vec::new());
        take_reads();
        for (action, index) in path {
            let (before, thread) = (recorder.configuration.clone(), action.thread);
            code.watch.iter().try_for_each(|watch| watch.step(&before))?;
            let mut branches = Branch::all(code, &before, action)?;
            let is_random = branches.len() > 1;
            let Some(branch) = branches.nth(*index).filter(|_| !recorder.has_stopped()) else { break };
            lines.push(step(&code.module, action, is_random.then_some(&branch)));
            let rule = branch.result.as_ref().map_or(Rule::Abort, |effect| effect.rule);
            let places = Vec::from_iter(branch.result.iter().flat_map(|it| &it.writes).map(|(place, _)| place.clone()));
            recorder.take(thread, branch);
            let after = &recorder.configuration;
            let has_begun = |it: &usize| before.position(*it).is_none() && after.position(*it).is_some();
            notes.push(Note {
                thread,
                rule,
                is_random,
                reads: take_reads(),
                writes: places.into_iter().map(|place| after.spot(thread, place)).collect(),
                started: (0..after.threads.len()).filter(has_begun).collect(),
                joined: code.children(&before, thread).collect(),
            });
        }
        Ok((Replay::new(recorder, Header::new(instance)?.write(Kind::Run, lines)), notes))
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
            let mut branches = Branch::all(&instance.code, &recorder.configuration, &action)
                .map_err(|error| file::damaged(line, &format!("cannot be taken: {error}")))?;
            let random = branches.len() > 1;
            let fits = |branch: &Branch| step(&instance.code.module, &action, random.then_some(branch)) == line.1;
            let branch = branches.find(fits);
            recorder.take(action.thread, branch.ok_or_else(|| file::damaged(line, "is no result of that step"))?);
        }
        Ok(Replay::new(recorder, text.to_owned()))
    }

    fn new(recorder: Recorder, text: String) -> Replay<V> {
        Replay { probability: recorder.probability.clone(), run: recorder.finish(), text, causes: Vec::new() }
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
