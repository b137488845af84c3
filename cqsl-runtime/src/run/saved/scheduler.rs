//! A scheduler that decides by the present state alone.

use super::file::{self, Header, Kind};
use super::state::Names;
use crate::explore::build::Options;
use crate::interface::Instance;
use crate::semantics::{Action, Configuration, Limits, Successor, Watch};
use crate::{Error, History, Int, Limit, Scheduler};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::{BTreeSet, VecDeque};
use std::{fmt, ops::RangeInclusive, sync::Arc};

/// What a saved state or a line takes beside its text.
const ENTRY_BYTES: usize = 80;

/// The most results or inner states of one step, while a scheduler is saved.
const STEP_LIMIT: usize = 1 << 20;

/// The action in a state, or `None` for the lowest thread that can move and its lowest pick.
type Decide = dyn Fn(&Configuration) -> Option<Action> + Send + Sync;

/// The scheduler and allocator under which a postexpectation has its least expected value, the `wlp`.
///
/// It comes from [`Exploration::worst_scheduler`](crate::Exploration::worst_scheduler) or
/// [`Model::load_scheduler`](crate::Model::load_scheduler), and a run of any other model with it is an error. It decides
/// by the present state alone and need not be fair. [`Scheduler::with_seed`] varies the program's random choices.
///
/// ```
/// use cqsl::chpgcl;
///
/// chpgcl! {
///     program race(r: int) { { <r> := 1; } || { <r> := 2; } }
/// }
///
/// let model = race(1).heap([(1, 0)]);
/// let found = model.explorer().event(|_, heap| heap[&1.into()] == 2.into()).explore()?;
/// let saved = found.worst_scheduler().save()?;
///
/// // It makes the event fail, by letting the first thread write last.
/// assert_eq!(model.run(model.load_scheduler(&saved)?)?.cell(1), Some(1.into()));
/// # Ok::<(), cqsl::Error>(())
/// ```
#[derive(Clone)]
pub struct WorstScheduler {
    shared: Arc<Shared>,
    /// The limits of saving, and the names that it leaves out of states.
    saving: Arc<(Limits, BTreeSet<String>)>,
    /// Of the latest action.
    pick: Option<Int>,
}

struct Shared {
    instance: Instance,
    start: Configuration,
    header: Header,
    decide: Box<Decide>,
}

impl WorstScheduler {
    pub(crate) fn new(instance: &Instance, decide: Box<Decide>) -> Result<WorstScheduler, Error> {
        let (start, header) = (instance.start()?, Header::new(instance)?);
        let shared = Arc::new(Shared { instance: instance.clone(), start, header, decide });
        let Options { max_states: states, max_memory: memory, .. } = Options::default();
        let limits = Limits { states, memory, held: 0, time: None, since: None, interrupt: None };
        Ok(WorstScheduler { shared, saving: Arc::new((limits, BTreeSet::new())), pick: None })
    }

    /// What the scheduler does in a state of the reference semantics, unless the program has ended.
    #[doc(hidden)]
    pub fn action(&self, configuration: &Configuration) -> Option<Action> {
        (self.shared.decide)(configuration).or_else(|| self.lowest(configuration))
    }

    fn lowest(&self, configuration: &Configuration) -> Option<Action> {
        let code = &self.shared.instance.code;
        code.actions_of(configuration, code.enabled(configuration).next()?, 0).next()
    }

    /// Sets the limits of [`WorstScheduler::save`], and the names of variables on which no step and no action depends.
    pub(crate) fn saved_within(self, limits: Limits, ignored: BTreeSet<String>) -> WorstScheduler {
        WorstScheduler { saving: Arc::new((limits, ignored)), ..self }
    }

    /// The scheduler as text for [`Model::load_scheduler`](crate::Model::load_scheduler), which every later release
    /// reads. This visits every state that the scheduler reaches, with no reduction but that of counters. It fails at the
    /// limits of the [`Explorer`](crate::Explorer), whose time limit counts anew.
    pub fn save(&self) -> Result<String, Error> {
        let (Shared { instance, start, header, .. }, (limits, ignored)) = (&*self.shared, &*self.saving);
        let watch = Watch::new(limits, "the scheduler was not saved");
        let (code, names) = (instance.code.watched(&watch), Names::new(instance, ignored.clone())?);
        let (mut seen, mut lines, mut bytes) = (FxHashSet::default(), Vec::new(), 0);
        let mut pending = VecDeque::from([(start.clone(), 0)]);
        seen.insert(names.state(start));
        while let Some((configuration, size)) = pending.pop_front() {
            bytes -= size;
            let Some(action) = self.action(&configuration) else { continue };
            if Some(&action) != self.lowest(&configuration).as_ref() {
                let line = format!("pick {} in {}", file::action(&action), names.state(&configuration));
                // It is copied into the text.
                bytes += ENTRY_BYTES + 2 * line.len();
                lines.push(line);
            }
            for (_, successor) in code.successors(&configuration, &action, STEP_LIMIT)? {
                watch.step(&configuration)?;
                let Successor::Next(next) = successor else { continue };
                let state = names.state(&next);
                let entry = ENTRY_BYTES + state.capacity();
                if seen.insert(state) {
                    let size = ENTRY_BYTES + next.bytes_beside(&configuration, action.thread);
                    bytes += entry + size;
                    pending.push_back((next, size));
                }
                watch.fits(bytes)?;
                if seen.len() > limits.states {
                    return Err(watch.error(Limit::States(limits.states)));
                }
            }
        }
        Ok(header.write_scheduler(ignored, lines))
    }

    pub(super) fn load(instance: &Instance, text: &str) -> Result<WorstScheduler, Error> {
        let (Kind::Scheduler, lines) = file::read(instance, text)? else {
            return Err(file::error("the schedule holds one run, not a whole scheduler: use `replay`"));
        };
        let listed = lines.first().and_then(|line| line.1.strip_prefix(file::IGNORE));
        let ignored: BTreeSet<String> = listed.iter().flat_map(|names| names.split(' ')).map(String::from).collect();
        let mut table = FxHashMap::default();
        for line in lines.into_iter().skip(listed.is_some().into()) {
            let parts = line.1.strip_prefix("pick ").and_then(|rest| rest.split_once(" in "));
            let entry = parts.and_then(|(action, state)| Some((file::parse_action(action)?, state)));
            let (action, state) = entry.ok_or_else(|| file::damaged(line, "is no pick"))?;
            if table.insert(state.to_owned(), action).is_some() {
                return Err(file::damaged(line, "repeats a state"));
            }
        }
        let names = Names::new(instance, ignored.clone())?;
        let decide = move |configuration: &_| table.get(&names.state(configuration)).cloned();
        let loaded = WorstScheduler::new(instance, Box::new(decide))?;
        let limits = loaded.saving.0.clone();
        Ok(loaded.saved_within(limits, ignored))
    }
}

impl Scheduler for WorstScheduler {
    fn pick(&mut self, history: &History<'_>) -> usize {
        let Some(Action { thread, pick }) = self.action(history.configuration) else { return 0 };
        self.pick = pick.map(Int::from);
        thread
    }

    fn address(&mut self, _: &History<'_>, _: usize) -> Option<Int> {
        self.pick.take()
    }

    fn choose(&mut self, _: &History<'_>, _: RangeInclusive<Int>) -> Option<Int> {
        self.pick.take()
    }

    fn admit(&self, start: &History<'_>) -> Result<(), Error> {
        let own = &self.shared;
        // The states of two invocations number their variables differently, even if their code is the same.
        let same_item = Arc::ptr_eq(&own.instance.checked, &start.instance.checked);
        if same_item && own.instance.item == start.instance.item && own.start == *start.configuration {
            return Ok(());
        }
        Header::new(start.instance)?.admit(&own.header)?;
        Err(file::error("the scheduler is for another copy of this program: save it, and load it for this one"))
    }
}

impl fmt::Debug for WorstScheduler {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_tuple("WorstScheduler").field(&self.shared.instance).finish()
    }
}
