//! A scheduler that decides by the present state alone.

use super::file::{self, Header, Kind};
use super::state::Names;
use crate::interface::Instance;
use crate::semantics::{Action, Configuration, Successor};
use crate::{Error, ErrorKind, History, Int, Scheduler};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::VecDeque;
use std::{fmt, ops::RangeInclusive, sync::Arc};

/// The most bytes that the states of a scheduler may take as text, while it is saved.
const MAX_SAVED_BYTES: usize = 256 << 20;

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
        Ok(WorstScheduler { shared, pick: None })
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

    /// The scheduler as text for [`Model::load_scheduler`](crate::Model::load_scheduler), which every later release
    /// reads. This visits every state that the scheduler reaches, and is an error if they take over 256 MiB as text.
    pub fn save(&self) -> Result<String, Error> {
        let Shared { instance, start, header, .. } = &*self.shared;
        let names = Names::new(instance)?;
        let (mut seen, mut lines, mut bytes) = (FxHashSet::default(), Vec::new(), 0);
        let mut pending = VecDeque::from([start.clone()]);
        seen.insert(names.state(start));
        while let Some(configuration) = pending.pop_front() {
            let Some(action) = self.action(&configuration) else { continue };
            if Some(&action) != self.lowest(&configuration).as_ref() {
                let state = names.state(&configuration);
                lines.push(format!("pick {} in {state}", file::action(&action)));
            }
            for (_, successor) in instance.code.successors(&configuration, &action, STEP_LIMIT)? {
                let Successor::Next(next) = successor else { continue };
                let state = names.state(&next);
                let size = state.len() + 2 * size_of::<String>();
                if seen.insert(state) {
                    bytes += size;
                    pending.push_back(next);
                }
                if bytes > MAX_SAVED_BYTES {
                    let message = format!("the scheduler reaches too many states to be saved: over {}", seen.len());
                    return Err(Error::new(ErrorKind::Limit, message));
                }
            }
        }
        Ok(header.write(Kind::Scheduler, lines))
    }

    pub(super) fn load(instance: &Instance, text: &str) -> Result<WorstScheduler, Error> {
        let (Kind::Scheduler, lines) = file::read(instance, text)? else {
            return Err(file::error("the schedule holds one run, not a whole scheduler: use `replay`"));
        };
        let mut table = FxHashMap::default();
        for line in lines {
            let parts = line.1.strip_prefix("pick ").and_then(|rest| rest.split_once(" in "));
            let entry = parts.and_then(|(action, state)| Some((file::parse_action(action)?, state)));
            let (action, state) = entry.ok_or_else(|| file::damaged(line, "is no pick"))?;
            if table.insert(state.to_owned(), action).is_some() {
                return Err(file::damaged(line, "repeats a state"));
            }
        }
        let names = Names::new(instance)?;
        let decide = move |configuration: &_| table.get(&names.state(configuration)).cloned();
        WorstScheduler::new(instance, Box::new(decide))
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
