//! One play of a script: whose turn it is, and what went wrong.
//!
//! Only accesses wait for their turn, as no other thread can tell when a coin fell. The first failure ends the play and
//! wakes all who wait. Only the caller of `play` watches the clock.

use super::cues::{Call, Cue};
use crate::bridge::{Failure, FailureKind};
use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::panic::Location;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

/// A failure shows this many steps of the script on each side of the one at fault.
const CONTEXT: usize = 8;

#[derive(Debug)]
pub(super) struct Stage {
    cues: Arc<[Cue]>,
    /// Whether the run stopped before its end, so that the threads go on freely after it.
    is_open_ended: bool,
    state: Mutex<State>,
    changed: Condvar,
}

#[derive(Debug, Default)]
struct State {
    threads: BTreeMap<usize, Thread>,
    /// The cues that are not done, and the accesses among them.
    left: BTreeSet<usize>,
    turns: VecDeque<usize>,
    has_returned: bool,
    failure: Option<Failure>,
}

#[derive(Debug, Default)]
struct Thread {
    /// Those that it has not asked for.
    cues: VecDeque<usize>,
    /// As in its latest cue.
    joins: usize,
    place: Place,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
enum Place {
    #[default]
    Absent,
    Running,
    Waiting,
    Inside(&'static Location<'static>),
    Gone,
}

/// The play has failed or is over.
pub(super) struct Stopped;

impl Stage {
    pub fn new(cues: Arc<[Cue]>, is_open_ended: bool) -> Stage {
        let mut state = State { left: (0..cues.len()).collect(), ..State::default() };
        for (index, cue) in cues.iter().enumerate() {
            state.thread(cue.step.thread()).cues.push_back(index);
            state.turns.extend((cue.call == Call::Access).then_some(index));
        }
        Stage { cues, is_open_ended, state: Mutex::new(state), changed: Condvar::new() }
    }

    /// A thread takes its gate.
    pub fn enter(&self, thread: usize) {
        let mut state = self.lock();
        if !matches!(std::mem::replace(&mut state.thread(thread).place, Place::Running), Place::Absent | Place::Gone) {
            let message = format!("the gate of thread {thread} was taken twice\nhelp: each thread has its own number");
            self.fail(&mut state, FailureKind::LeftScript, message, None);
        }
    }

    /// A thread drops its gate.
    pub fn exit(&self, thread: usize) {
        let mut state = self.lock();
        let own = state.thread(thread);
        own.place = Place::Gone;
        if let Some(&next) = own.cues.front().filter(|next| self.cues[**next].joins == own.joins) {
            let wanted = self.cues[next].wanted();
            let message = format!("thread {thread} ended or dropped its gate, but its next step is {wanted}");
            self.fail(&mut state, FailureKind::LeftScript, message, Some(next));
        }
    }

    /// Takes a thread's next cue, and gives its value if that `fits`. An access waits for its turn, and holds it until
    /// [`Stage::end_access`]. `None` leaves the call to the thread itself.
    pub fn take(
        &self,
        thread: usize,
        call: Call,
        at: &'static Location<'static>,
        fits: impl Fn(i64) -> bool,
    ) -> Result<Option<i64>, Stopped> {
        let mut state = self.lock();
        if state.is_over() {
            return Err(Stopped);
        }
        if thread == 0 && call == Call::Access {
            return Ok(None);
        }
        let next = state.thread(thread).cues.pop_front();
        let objection = match next.map(|index| (index, &self.cues[index])) {
            None if self.is_open_ended => {
                return self.wait(state, thread, |state| state.turns.is_empty()).map(|_| None);
            }
            None if self.cues.iter().any(|cue| cue.step.thread() == thread) => "it has taken all its steps".into(),
            None => "the script has no step for it\nhelp: the model's threads count from 1".into(),
            Some((_, cue)) if cue.call != call => format!("its next step is {}", cue.wanted()),
            Some((_, cue)) if !fits(cue.value) => format!("its argument rules out the result of {}", cue.wanted()),
            Some((index, cue)) => {
                state.thread(thread).joins = cue.joins;
                if call == Call::Access {
                    state = self.wait(state, thread, |state| state.turns.front() == Some(&index))?;
                    state.thread(thread).place = Place::Inside(at);
                } else {
                    state.left.remove(&index);
                    self.changed.notify_all();
                }
                return Ok(Some(cue.value));
            }
        };
        let message = format!("thread {thread} called `{call}` at {at}, but {objection}");
        self.fail(&mut state, FailureKind::LeftScript, message, next);
        Err(Stopped)
    }

    pub fn end_access(&self, thread: usize) {
        let mut state = self.lock();
        state.thread(thread).place = Place::Running;
        if let Some(index) = state.turns.pop_front() {
            state.left.remove(&index);
        }
        self.changed.notify_all();
    }

    pub fn panicked(&self, message: String) {
        self.fail(&mut self.lock(), FailureKind::Panic, message, None);
    }

    /// The closure of the play has returned or unwound.
    pub fn returned(&self) {
        let mut state = self.lock();
        if let Some(&next) = state.left.first() {
            let (thread, wanted) = (self.cues[next].step.thread(), self.cues[next].wanted());
            let message = format!(
                "the code returned, but thread {thread} has not called {wanted}\n\
                 help: start each thread of the model, and join it before returning"
            );
            self.fail(&mut state, FailureKind::LeftScript, message, Some(next));
        }
        state.has_returned = true;
        self.changed.notify_all();
    }

    /// Waits for the verdict. Each wait but the last ends with a cue fewer, so this returns.
    pub fn watch(&self, patience: Duration) -> Result<(), Failure> {
        let mut state = self.lock();
        while !state.is_over() {
            let left = state.left.len();
            let is_still = |state: &mut State| state.left.len() == left && !state.is_over();
            state =
                self.changed.wait_timeout_while(state, patience, is_still).unwrap_or_else(PoisonError::into_inner).0;
            if is_still(&mut state) {
                let message = format!("nothing happened for {patience:?}: {}", self.delay(&mut state));
                self.fail(&mut state, FailureKind::Stalled, message, None);
            }
        }
        state.failure.clone().map_or(Ok(()), Err)
    }

    /// Who holds the play up.
    fn delay(&self, state: &mut State) -> String {
        let Some(cue) = state.left.first().map(|index| &self.cues[*index]) else {
            return "every step was taken, but the code does not return\nnote: its threads deadlock or loop".into();
        };
        let (thread, wanted) = (cue.step.thread(), cue.wanted());
        let waiting = state.threads.iter().filter(|(_, thread)| thread.place == Place::Waiting);
        let notes: String = waiting.map(|(number, _)| format!("\nnote: thread {number} waits at its gate")).collect();
        let lock = "help: if it waits for a real lock, make taking and releasing that lock steps of the model; if it is \
                    only slow, raise `patience`";
        match state.thread(thread).place {
            Place::Absent => format!(
                "thread {thread} never came to call {wanted}{notes}\n\
                 help: give it `gates.thread({thread})`, and start it before joining the others"
            ),
            Place::Gone => format!("thread {thread} has ended, and none came in its place to call {wanted}{notes}"),
            Place::Inside(at) => format!("thread {thread} is blocked inside its `access` at {at}{notes}\n{lock}"),
            Place::Running | Place::Waiting => format!("thread {thread} has not called {wanted}{notes}\n{lock}"),
        }
    }

    fn wait<'a>(
        &self,
        mut state: MutexGuard<'a, State>,
        thread: usize,
        is_ready: impl Fn(&State) -> bool,
    ) -> Result<MutexGuard<'a, State>, Stopped> {
        state.thread(thread).place = Place::Waiting;
        let waited = self.changed.wait_while(state, |state| !state.is_over() && !is_ready(state));
        state = waited.unwrap_or_else(PoisonError::into_inner);
        state.thread(thread).place = Place::Running;
        if state.is_over() { Err(Stopped) } else { Ok(state) }
    }

    /// Keeps the first failure, with the script around the cue at fault, or else around the first that is not done.
    fn fail(&self, state: &mut State, kind: FailureKind, mut message: String, cue: Option<usize>) {
        if state.is_over() {
            return;
        }
        let focus = cue.or(state.left.first().copied()).unwrap_or(self.cues.len());
        message += if self.cues.is_empty() { "\nthe script is empty" } else { "\nthe script:" };
        for index in focus.saturating_sub(CONTEXT)..self.cues.len().min(focus + CONTEXT + 1) {
            let mark = match state.left.contains(&index) {
                false => "done",
                true if index == focus => "->",
                true => "",
            };
            message += &format!("\n{mark:>6} {:>4}  {}", index + 1, self.cues[index]);
        }
        state.failure = Some(Failure::new(kind, message));
        self.changed.notify_all();
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl State {
    fn thread(&mut self, number: usize) -> &mut Thread {
        self.threads.entry(number).or_default()
    }

    fn is_over(&self) -> bool {
        self.has_returned || self.failure.is_some()
    }
}
