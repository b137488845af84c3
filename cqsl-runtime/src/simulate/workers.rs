//! Shares the runs among the cores. A run depends on its seed alone, and every total is the same in any order.

use super::post::{Endings, Post};
use super::runner::{Runner, Stop};
use super::simulator::{Scheduling, Settings};
use super::statistics::Sum;
use crate::machine::Program;
use crate::{Error, Outcome};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::{ops::Range, panic, thread};

/// A worker takes as many runs at once as make about this many steps.
const BATCH_STEPS: u128 = 100_000;

/// As much as a main thread has.
const STACK_BYTES: usize = 8 << 20;

/// Runs are known by their index here.
#[derive(Default)]
pub(super) struct Totals {
    pub ended: u64,
    pub aborted: u64,
    pub out_of_steps: u64,
    pub steps: u128,
    /// By [`Summand`](super::post::Summand), as is `no_value`.
    pub sums: [Sum; 3],
    pub first_aborted: Option<u64>,
    pub first_out_of_steps: Option<u64>,
    /// The first run that failed.
    pub failure: Option<(u64, Error)>,
    /// The first run that has no value.
    pub no_value: [Option<(u64, Error)>; 3],
}

struct Job<'a> {
    settings: &'a Settings,
    /// Without flat code, every run is the interpreter's.
    program: Option<&'a Program>,
    posts: [Option<&'a Post>; 3],
    next: AtomicU64,
    /// No run from here on is needed.
    end: AtomicU64,
    done: AtomicU64,
}

pub(super) fn run_all(settings: &Settings, program: Option<&Program>, posts: [Option<&Post>; 3], runs: u64) -> Totals {
    let job = Job { settings, program, posts, next: 0.into(), end: runs.into(), done: 0.into() };
    let available = thread::available_parallelism().map_or(1, usize::from);
    let cores = settings.cores.map_or(available, |cores| cores.min(4 * available));
    thread::scope(|scope| {
        let spawn = |_| thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, || job.work(None)).ok();
        let others: Vec<_> = (1..runs.min(cores as u64)).map_while(spawn).collect();
        let own = job.work(settings.watcher.as_deref());
        let others = others.into_iter().map(|other| other.join().unwrap_or_else(|cause| panic::resume_unwind(cause)));
        others.fold(own, Totals::merge)
    })
}

impl Job<'_> {
    fn take(&self, count: u64) -> Option<Range<u64>> {
        let end = self.end.load(Relaxed);
        let after = |start: u64| start.saturating_add(count).min(end);
        let start = self.next.fetch_update(Relaxed, Relaxed, |start| (start < end).then(|| after(start))).ok()?;
        Some(start..after(start))
    }

    fn work(&self, watcher: Option<&(dyn Fn(u64) + Send + Sync)>) -> Totals {
        let mut worker = Worker {
            job: self,
            runner: self.program.map(Runner::new),
            endings: self.posts.map(|post| Some(Endings::new(post?, self.program?))),
            totals: Totals::default(),
        };
        let (mut count, mut made) = (1, 0);
        while let Some(batch) = self.take(count) {
            let size = batch.end - batch.start;
            for index in batch {
                if let Err(error) = worker.run(index) {
                    self.end.fetch_min(index, Relaxed);
                    return Totals { failure: Some((index, error)), ..worker.totals };
                }
            }
            made += u128::from(size);
            count = ((BATCH_STEPS * made / (worker.totals.steps + made)) as u64).clamp(1, 2 * size);
            let done = self.done.fetch_add(size, Relaxed) + size;
            watcher.inspect(|watcher| watcher(done));
        }
        worker.add_endings();
        worker.totals
    }
}

struct Worker<'a> {
    job: &'a Job<'a>,
    runner: Option<Runner<'a>>,
    endings: [Option<Endings<'a>>; 3],
    totals: Totals,
}

impl Worker<'_> {
    fn add_endings(&mut self) {
        for (endings, sum) in self.endings.iter_mut().zip(&mut self.totals.sums) {
            endings.iter_mut().for_each(|endings| endings.drain_into(sum));
        }
    }

    fn run(&mut self, index: u64) -> Result<(), Error> {
        let Settings { instance, seed, scheduling, .. } = self.job.settings;
        let seed = seed.wrapping_add(index);
        if self.runner.as_mut().is_some_and(Runner::tidy) {
            self.add_endings();
        }
        let (Scheduling::BuiltIn(scheduler), Some(runner)) = (scheduling, &mut self.runner) else {
            return self.interpret(index, seed);
        };
        let stop = runner.run(*scheduler, seed, instance.step_limit);
        if stop == Stop::HandedOver {
            return self.interpret(index, seed);
        }
        for ((endings, sum), no_value) in
            self.endings.iter_mut().zip(&mut self.totals.sums).zip(&mut self.totals.no_value)
        {
            if let Some(endings) = endings.as_mut().filter(|_| stop == Stop::Ended && no_value.is_none()) {
                *no_value = endings.add(instance, runner, sum).err().map(|error| (index, error));
            }
        }
        self.totals.count(index, stop, instance.step_limit - runner.steps_left);
        Ok(())
    }

    fn interpret(&mut self, index: u64, seed: u64) -> Result<(), Error> {
        let run = self.job.settings.interpret(seed)?;
        let stop = match run.outcome() {
            Outcome::Ended => Stop::Ended,
            Outcome::Aborted(_) => Stop::Aborted,
            Outcome::OutOfSteps | Outcome::TooDeep | Outcome::TooManyThreads => Stop::OutOfSteps,
        };
        for ((post, sum), no_value) in self.job.posts.iter().zip(&mut self.totals.sums).zip(&mut self.totals.no_value) {
            let Some(post) = post.filter(|_| run.ended() && no_value.is_none()) else { continue };
            match post.value(&self.job.settings.instance, run.stack(), run.heap()) {
                Ok(value) => sum.add(&value, 1),
                Err(error) => *no_value = Some((index, error)),
            }
        }
        self.totals.count(index, stop, run.steps());
        Ok(())
    }
}

impl Totals {
    /// A worker's indices ascend.
    fn count(&mut self, index: u64, stop: Stop, steps: u64) {
        self.steps += u128::from(steps);
        let (count, first) = match stop {
            Stop::Ended => return self.ended += 1,
            Stop::Aborted => (&mut self.aborted, &mut self.first_aborted),
            Stop::OutOfSteps | Stop::HandedOver => (&mut self.out_of_steps, &mut self.first_out_of_steps),
        };
        *count += 1;
        first.get_or_insert(index);
    }

    fn merge(mut self, other: Totals) -> Totals {
        let earlier = |own: Option<(u64, Error)>, more| own.into_iter().chain(more).min_by_key(|(index, _)| *index);
        self.sums.iter_mut().zip(other.sums).for_each(|(own, more)| own.merge(more));
        for (own, more) in self.no_value.iter_mut().zip(other.no_value) {
            *own = earlier(own.take(), more);
        }
        Totals {
            ended: self.ended + other.ended,
            aborted: self.aborted + other.aborted,
            out_of_steps: self.out_of_steps + other.out_of_steps,
            steps: self.steps + other.steps,
            sums: self.sums,
            first_aborted: self.first_aborted.into_iter().chain(other.first_aborted).min(),
            first_out_of_steps: self.first_out_of_steps.into_iter().chain(other.first_out_of_steps).min(),
            failure: earlier(self.failure, other.failure),
            no_value: self.no_value,
        }
    }
}
