//! Has the states that wait listed on all cores, while the search alone numbers them, in its own order.
//!
//! Which batch gets which states, and when, depends on the search alone. Cores only decide which thread runs a batch. So
//! even the work that is counted towards the limits is the same on every machine.

use super::Sharing;
use super::batch::{self, Batch, Listing};
use super::engine::Knowledge;
use super::lister::Lister;
use super::table::Table;
use std::collections::VecDeque;
use std::sync::mpsc::{Receiver, Sender, SyncSender, channel, sync_channel};
use std::sync::{Arc, Mutex};
use std::thread::{self, Scope};

/// Each has a copy of the engine.
const BATCHES: usize = 6;
const LARGEST_BATCH: u64 = 256;

/// The search keeps up with no more.
const MOST_CORES: usize = 4;

/// As much as a main thread has.
const STACK_BYTES: usize = 8 << 20;

struct Job<'a>(Box<Batch<'a>>, SyncSender<Box<Batch<'a>>>);

/// Its threads end once it is dropped.
pub(super) struct Crew<'a> {
    least_batch: usize,
    /// That of the engine when it was copied.
    knowledge: Knowledge,
    /// It has the state that the search is at.
    present: Option<Box<Batch<'a>>>,
    /// Those that follow, without a gap, up to the state `end`.
    coming: VecDeque<Receiver<Box<Batch<'a>>>>,
    end: u32,
    idle: VecDeque<Box<Batch<'a>>>,
    sender: Sender<Job<'a>>,
    jobs: Arc<Mutex<Receiver<Job<'a>>>>,
}

/// The copies of the engine are of no more use.
pub(super) struct Stale;

impl Job<'_> {
    fn run(mut self) {
        self.0.run();
        // The search may have gone on without it.
        let _ = self.1.send(self.0);
    }
}

/// How many states a batch gets if the search is at `number`, unless handing over so few costs more than it saves.
#[inline]
fn batch_size(lister: &Lister<'_>, states: &Table, number: u32, least: usize) -> Option<usize> {
    let share = Some((states.len() - number as usize) / BATCHES).filter(|share| *share >= least.max(1))?;
    let affordable = batch::MOST_WORK / 8 * u64::from(number) / lister.engine.work().max(1);
    Some(share.min(affordable.clamp(1, LARGEST_BATCH) as usize))
}

impl<'a> Crew<'a> {
    /// Whether enough states wait, and the copies fit in `spare` bytes.
    pub fn is_worthwhile(lister: &Lister<'_>, states: &Table, number: u32, sharing: Sharing, spare: usize) -> bool {
        batch_size(lister, states, number, sharing.least_batch).is_some()
            && BATCHES * (lister.engine.memory() + batch::MEMORY) <= spare
    }

    pub fn new<'scope>(scope: &'scope Scope<'scope, '_>, lister: &Lister<'a>, sharing: Sharing) -> Crew<'a>
    where
        'a: 'scope,
    {
        let (sender, jobs) = channel::<Job<'a>>();
        let jobs = Arc::new(Mutex::new(jobs));
        let cores = sharing.cores.unwrap_or_else(|| thread::available_parallelism().map_or(1, usize::from));
        for _ in 1..cores.min(MOST_CORES) {
            let jobs = jobs.clone();
            let work = move || std::iter::from_fn(|| jobs.lock().ok()?.recv().ok()).for_each(Job::run);
            // If the system refuses, the search runs the batches.
            let _ = thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, work);
        }
        Crew {
            least_batch: sharing.least_batch,
            knowledge: lister.engine.knowledge(),
            present: None,
            coming: VecDeque::new(),
            end: 0,
            idle: (0..BATCHES).map(|_| Box::new(Batch::new(lister))).collect(),
            sender,
            jobs,
        }
    }

    /// The search has come to this state. It must tell of each in turn.
    #[inline]
    pub fn advance(&mut self, lister: &Lister<'_>, states: &Table, number: u32) -> Result<(), Stale> {
        if lister.engine.knowledge() != self.knowledge {
            return Err(Stale);
        }
        if self.present.as_ref().is_none_or(|batch| batch.numbers.end == number) {
            self.idle.extend(self.present.take());
            self.hand_out(lister, states, number);
            self.present = self.coming.pop_front().map(|next| self.wait_for(&next)).transpose()?;
            self.present.iter().flat_map(|batch| batch.hashes()).for_each(|hash| states.touch(hash));
        }
        let has_given_up = |batch: &Batch<'_>| (number - batch.numbers.start) as usize >= batch.listings.len();
        if self.present.as_deref().is_some_and(has_given_up) { Err(Stale) } else { Ok(()) }
    }

    /// The moves of that state, unless it is left to the search.
    #[inline]
    pub fn listing(&self, number: u32) -> Option<(&Batch<'a>, &Listing)> {
        let batch = self.present.as_deref()?;
        Some((batch, batch.listings[(number - batch.numbers.start) as usize].as_ref()?))
    }

    fn hand_out(&mut self, lister: &Lister<'_>, states: &Table, number: u32) {
        let Some(size) = batch_size(lister, states, number, self.least_batch) else { return };
        self.end = self.end.max(number);
        while self.end as usize + size <= states.len()
            && let Some(mut batch) = self.idle.pop_front()
        {
            batch.load(states, self.end..self.end + size as u32);
            self.end += size as u32;
            let (sender, receiver) = sync_channel(1);
            // The crew itself holds the other end.
            let _ = self.sender.send(Job(batch, sender));
            self.coming.push_back(receiver);
        }
    }

    /// Meanwhile it runs the batches that no other thread has begun.
    fn wait_for(&self, next: &Receiver<Box<Batch<'a>>>) -> Result<Box<Batch<'a>>, Stale> {
        loop {
            if let Ok(batch) = next.try_recv() {
                return Ok(batch);
            }
            let job = self.jobs.try_lock().ok().and_then(|jobs| jobs.try_recv().ok());
            let Some(job) = job else { return next.recv().map_err(|_| Stale) };
            job.run();
        }
    }
}
