//! What real code calls.

use super::cues::Call;
use super::stage::{Stage, Stopped};
use crate::bridge::TestRng;
use crate::bridge::failure::panic_message;
use std::ops::RangeInclusive;
use std::panic::{AssertUnwindSafe, Location, catch_unwind, resume_unwind};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread;

/// Gives each real thread its [`Gate`]. It comes from [`Script::play`](super::Script::play) or [`Gates::free`].
#[derive(Debug)]
pub struct Gates {
    stage: Option<Arc<Stage>>,
    seeds: Mutex<TestRng>,
}

/// The way of one real thread to shared memory and to chance. Move it into the thread, which drops it at its end.
///
/// Once a play has failed, each call unwinds its thread, with no panic message.
#[derive(Debug)]
pub struct Gate {
    stage: Option<Arc<Stage>>,
    thread: usize,
    rng: TestRng,
}

impl Gates {
    /// Gates that hold nobody up, and draw their coins from `rng`. So the same code can run in a
    /// [`Comparison`](crate::bridge::Comparison).
    pub fn free(rng: &mut (impl rand_core::Rng + ?Sized)) -> Gates {
        Gates { stage: None, seeds: Mutex::new(TestRng::seeded(rng.next_u64())) }
    }

    pub(super) fn on(stage: Arc<Stage>, seed: u64) -> Gates {
        Gates { stage: Some(stage), seeds: Mutex::new(TestRng::seeded(seed)) }
    }

    /// The gate of the model's thread with this number, as in a trace: those of a `||` or a family count from 1.
    /// Thread 0 is the program itself. It runs alone, so it needs a gate only for its coins.
    pub fn thread(&self, number: usize) -> Gate {
        self.stage.iter().for_each(|stage| stage.enter(number));
        let seed = self.seeds.lock().unwrap_or_else(PoisonError::into_inner).word();
        Gate { stage: self.stage.clone(), thread: number, rng: TestRng::seeded(seed) }
    }
}

impl Gate {
    /// Waits for this thread's turn, and makes one shared access, during which no other thread makes one.
    ///
    /// It stands for one step of the model: an `atomic`, an `await` that succeeds, or a step that touches a cell, or a
    /// variable that one thread writes and another names.
    #[track_caller]
    pub fn access<T>(&mut self, access: impl FnOnce() -> T) -> T {
        let (Some(_), Some(stage)) = (self.take(Call::Access, |_| true), &self.stage) else { return access() };
        let result = catch_unwind(AssertUnwindSafe(access)).unwrap_or_else(|payload| {
            stage.panicked(format!("thread {} panicked in an `access`{}", self.thread, panic_message(&*payload)));
            resume_unwind(payload)
        });
        stage.end_access(self.thread);
        result
    }

    /// The coin of `{ … } [probability] { … }`: true for the left block. A script does not compare the odds with the
    /// model's.
    ///
    /// # Panics
    ///
    /// If the probability is outside 0..=1, where the model aborts.
    #[track_caller]
    pub fn flip(&mut self, probability: f64) -> bool {
        if !(0.0..=1.0).contains(&probability) {
            self.abort(format!("the probability {probability} is outside 0..=1"));
        }
        let forced = self.take(Call::Flip, |left| if left == 1 { probability > 0.0 } else { probability < 1.0 });
        forced.map_or_else(|| self.rng.flip(probability), |left| left == 1)
    }

    /// The value of `uniform(range)`.
    ///
    /// # Panics
    ///
    /// If the range is empty, where the model aborts.
    #[track_caller]
    pub fn uniform(&mut self, range: RangeInclusive<i64>) -> i64 {
        self.draw(Call::Uniform, range)
    }

    /// What the scheduler chooses: the value of an `any`, or the block of an `either`, counted from 0. A free gate takes
    /// each as often.
    ///
    /// # Panics
    ///
    /// If the range is empty, where the model aborts.
    #[track_caller]
    pub fn choose(&mut self, range: RangeInclusive<i64>) -> i64 {
        self.draw(Call::Choose, range)
    }

    #[track_caller]
    fn draw(&mut self, call: Call, range: RangeInclusive<i64>) -> i64 {
        if range.is_empty() {
            self.abort(format!("the range {range:?} is empty"));
        }
        self.take(call, |value| range.contains(&value))
            .unwrap_or_else(|| self.rng.between(*range.start(), *range.end()))
    }

    #[track_caller]
    fn abort(&self, reason: String) -> ! {
        self.stage.iter().for_each(|stage| stage.panicked(format!("thread {} panicked: {reason}", self.thread)));
        panic!("{reason}")
    }

    /// The script's value, if there is one to follow.
    #[track_caller]
    fn take(&self, call: Call, fits: impl Fn(i64) -> bool) -> Option<i64> {
        // To unwind from a destructor that runs during a panic would abort the process.
        let stage = self.stage_unless_panicking()?;
        stage
            .take(self.thread, call, Location::caller(), fits)
            .unwrap_or_else(|Stopped| resume_unwind(Box::new(Stopped)))
    }

    fn stage_unless_panicking(&self) -> Option<&Stage> {
        let stage = self.stage.as_deref()?;
        if thread::panicking() {
            stage.panicked(format!("thread {} panicked; its message is in the test's output", self.thread));
            return None;
        }
        Some(stage)
    }
}

impl Drop for Gate {
    fn drop(&mut self) {
        if let Some(stage) = self.stage_unless_panicking() {
            stage.exit(self.thread);
        }
    }
}
