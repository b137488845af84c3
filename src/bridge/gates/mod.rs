//! Forces one run of a model on real threads.

mod cues;
mod gate;
mod shared;
mod stage;

pub use gate::{Gate, Gates};

use super::failure::panic_message;
use super::{Failure, FailureKind};
use crate::{Run, Variables};
use cues::Cue;
use stage::Stage;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, mpsc};
use std::{fmt, thread, time::Duration};

/// After a failure, the threads get at most this long to unwind.
const GRACE: Duration = Duration::from_secs(1);

/// The shared accesses and the coins of one run, to be forced on real threads through their [`Gate`]s. `Display` lists
/// the calls that the code must make.
///
/// ```
/// use cqsl::bridge::Script;
/// use std::sync::atomic::{AtomicI64, Ordering::SeqCst};
///
/// cqsl::chpgcl! {
///     program count() { n := 0; thread _ in 0..2 { seen := n; n := seen + 1; } }
/// }
///
/// let found = count().explorer().event(|end, _| end.n == 2).explore()?;
/// let worst = found.worst_run()?.expect("an update can be lost");
///
/// let n = Script::new(worst.run())?.play(|gates| {
///     let n = &AtomicI64::new(0);
///     std::thread::scope(|scope| {
///         for mut gate in [gates.thread(1), gates.thread(2)] {
///             scope.spawn(move || {
///                 let seen = gate.access(|| n.load(SeqCst));
///                 gate.access(|| n.store(seen + 1, SeqCst));
///             });
///         }
///     });
///     n.load(SeqCst)
/// })?;
/// assert_eq!(n, 1);
/// # Ok::<(), cqsl::bridge::Failure>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Script {
    cues: Arc<[Cue]>,
    is_open_ended: bool,
    seed: u64,
    patience: Duration,
}

impl Script {
    /// The script of any run, such as [that](crate::Replay::run) of the explorer's worst one. If the run aborts or is cut
    /// off, the threads go on freely after its last access.
    ///
    /// It is an error if the run's trace has lost steps, or passes an `atomic` region that has a coin inside.
    pub fn new<V: Variables>(run: &Run<V>) -> Result<Script, Failure> {
        let cues = cues::cues(run)?.into();
        Ok(Script { cues, is_open_ended: !run.ended(), seed: run.seed(), patience: Duration::from_secs(10) })
    }

    /// A play fails once the code has neither taken a step nor returned for this long. The default is 10 seconds.
    pub fn patience(self, patience: Duration) -> Script {
        Script { patience, ..self }
    }

    /// Runs `code`, which starts the threads, gives each its gate, and joins them. If they took every step of the
    /// script and no other, this gives its result: compare that with the run's final state, since gates see no values.
    ///
    /// It returns whatever the code does. For that, `code` runs on a thread of its own, and must own what it uses. After
    /// a failure, a thread that never reaches a gate again is left behind until the process ends.
    pub fn play<T: Send + 'static>(&self, code: impl FnOnce(&Gates) -> T + Send + 'static) -> Result<T, Failure> {
        let stage = Arc::new(Stage::new(self.cues.clone(), self.is_open_ended));
        let (gates, own_stage, (sender, result)) =
            (Gates::on(stage.clone(), self.seed), stage.clone(), mpsc::channel());
        let started = thread::Builder::new().name("cqsl script".into()).spawn(move || {
            match catch_unwind(AssertUnwindSafe(|| code(&gates))) {
                // Nobody listens if the play has failed.
                Ok(value) => drop(sender.send(value)),
                Err(payload) => own_stage.panicked(format!("the code panicked{}", panic_message(&*payload))),
            }
            own_stage.returned();
        });
        started.map_err(|error| Failure::new(FailureKind::Setup, format!("cannot start a thread: {error}")))?;
        let verdict = stage.watch(self.patience);
        // Without a failure, it has been sent by now.
        let value = result.recv_timeout(GRACE.min(self.patience));
        verdict?;
        value.map_err(|_| Failure::new(FailureKind::Panic, "the code gave no result"))
    }
}

impl fmt::Display for Script {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        (1..).zip(self.cues.iter()).try_for_each(|(number, cue)| writeln!(formatter, "{number:>4}  {cue}"))
    }
}
