//! Builds the process of a model, and solves or exports it.

use super::build::{self, Client, Options, Space};
use super::explorer::Settings;
use super::mdp::Mdp;
use super::post::{Given, Post};
use super::solve::{self, Bounds, Budget, Exhausted, Questions, Solution};
use super::{Exploration, Limit, Progress, Stop, Termination, export, signed};
use crate::semantics::{Limits, MAX_EXPLORED_DEPTH, MAX_THREADS};
use crate::{Claim, Error, ErrorKind, WorstScheduler};
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{Signed, ToPrimitive};
use std::collections::BTreeSet;
use std::io::{self, BufWriter, Write};
use std::marker::PhantomData;
use std::ops::ControlFlow;
use std::sync::{Arc, atomic::Ordering};
use std::time::{Duration, Instant};

#[derive(Clone, Copy)]
pub(super) enum Format {
    Drn,
    Dot,
}

pub(super) fn explore<V>(settings: &Settings, post: Post) -> Result<Exploration<V>, Error> {
    let Settings { instance, max_memory, precision, .. } = settings;
    if let Some(width) = precision.as_ref().filter(|width| !width.is_positive()) {
        return Err(Error::new(ErrorKind::Argument, format!("the precision is {width}, but it must be above 0")));
    }
    let mut reporter = Reporter::new(settings);
    reporter.time = settings.time_limit.map(|limit| limit / 3 * 2);
    // While states are unexplored, a mean has no upper bound.
    reporter.width = precision.as_ref().filter(|_| settings.mean.is_none());
    let (space, limit) = space(settings, &post, &mut reporter)?;
    (reporter.time, reporter.stop) = (settings.time_limit, None);
    let states = space.mdp.state_count();
    let budget =
        Budget { memory: max_memory.saturating_sub(space.memory()), hurry: reporter.hurry(), ..Budget::default() };
    let questions = Questions { best: settings.best, means: settings.mean.is_some(), precision: precision.clone() };
    let solution = reporter.solution.take().unwrap_or_else(|| {
        solve::answer(&space.mdp, &questions, budget, &mut |solve::Progress { done, total }| {
            reporter.report(Progress { states, solved: Some((done.saturating_mul(100) / total.max(1)).min(100) as u8) })
        })
    });

    let limit = limit.or(solution.exhausted.map(|exhausted| match exhausted {
        Exhausted::Memory => Limit::Memory(*max_memory),
        Exhausted::Work => Limit::Work,
        Exhausted::Stopped => reporter.stop.or(settings.time_limit.map(Limit::Time)).unwrap_or(Limit::Work),
    }));
    let range = |bounds: Bounds<_>| signed::range(settings, &space.mdp, bounds);
    let means = solution.means.map(|means| means.map(|both| both.map(range)));
    let module = &instance.code.module;
    let lines = space.zero_divisions().into_iter().map(|span| (module.file(span).map(String::from), module.line(span)));
    let zero_divisions = Vec::from_iter(lines.collect::<BTreeSet<_>>());
    let termination = match solution.termination {
        solve::Termination::Always => Some(Termination::Always),
        solve::Termination::Fair => Some(Termination::Fair),
        solve::Termination::No => Some(Termination::MayDiverge),
        solve::Termination::Unknown => None,
    };
    let (bound, assumptions) = match &settings.post {
        Given::Claim(theorem) => {
            let claim = theorem.as_ref().map(|theorem| Claim::stated(instance.code.module.clone(), theorem.item));
            (instance.bound(theorem.as_ref()).ok(), claim.map_or(Vec::new(), |claim| claim.assumptions().to_vec()))
        }
        _ => (None, Vec::new()),
    };
    let is_total = matches!(settings.post, Given::Claim(_))
        && Claim::stated(instance.code.module.clone(), instance.item).is_total();
    let (memory, space) = (space.memory(), Arc::new(space));
    let (policy, time, interrupt) = (Arc::new(solution.policy), settings.time_limit, settings.interrupt.clone());
    Ok(Exploration {
        memory,
        mean_limit: limit,
        mean_error: None,
        mean_bound: None,
        space: space.clone(),
        policy: policy.clone(),
        traps: solution.traps.map(Arc::new),
        wp: solution.wp.lower..=solution.wp.upper,
        stuck: solution.stuck.lower..=solution.stuck.upper,
        scheduler: WorstScheduler::new(instance, Box::new(move |here| space.decide(&policy, here)))?,
        wlp: solution.wlp.lower..=solution.wlp.upper,
        abort: solution.abort.lower..=solution.abort.upper,
        best: solution.best.map(|best| best.lower..=best.upper),
        means,
        zero_divisions,
        instance: instance.clone(),
        addresses: settings.addresses,
        limits: Limits { states: settings.max_states, memory: *max_memory, held: memory, time, since: None, interrupt },
        variables: PhantomData,
        post,
        termination,
        bound,
        is_total,
        assumptions,
        states,
        limit,
    })
}

pub(super) fn export(settings: &Settings, post: &Post, format: Format, out: &mut dyn Write) -> Result<(), Error> {
    let mut reporter = Reporter::new(settings);
    let (space, limit) = space(settings, post, &mut reporter)?;
    if let Some(limit) = limit {
        return Err(Error::new(ErrorKind::Limit, format!("nothing was exported, as {limit}")));
    }
    let mut out = BufWriter::new(Limited { out, reporter, states: space.mdp.state_count() });
    let written = match format {
        Format::Drn => export::drn(&space.mdp, settings.mean.is_some(), &mut out),
        Format::Dot => export::dot(
            &space.mdp,
            &mut |state| space.describe(state),
            &mut |state, label| space.describe_choice(state, label),
            &mut out,
        ),
    };
    written.and_then(|()| out.flush()).map_err(|error| match out.get_ref().reporter.stop {
        Some(limit) => Error::new(ErrorKind::Limit, format!("the export is cut short, as {limit}")),
        None => Error::new(ErrorKind::Output, format!("cannot write the export: {error}")),
    })
}

/// A writer that fails once the work is to stop.
struct Limited<'a> {
    out: &'a mut dyn Write,
    reporter: Reporter<'a>,
    states: usize,
}

impl Limited<'_> {
    fn go_on(&mut self) -> io::Result<()> {
        let asked = self.reporter.report(Progress { states: self.states, solved: Some(0) });
        if asked.is_break() { Err(io::ErrorKind::Other.into()) } else { Ok(()) }
    }
}

impl Write for Limited<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.go_on().and_then(|()| self.out.write(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.go_on().and_then(|()| self.out.flush())
    }
}

/// The process, and the limit that cut it off.
fn space(settings: &Settings, post: &Post, reporter: &mut Reporter<'_>) -> Result<(Space, Option<Limit>), Error> {
    let Settings { ref instance, addresses, max_states, max_memory, .. } = *settings;
    let mean = settings.mean.as_ref().map(|counted| Post::of_mean(settings, counted)).transpose()?;
    let (mut variables, value) = (post.variables(), |stack: &_, heap: &_| post.value(stack, heap));
    let rates: Vec<_> = mean.iter().flat_map(Post::rates).filter(|(it, _)| !variables.contains(it)).collect();
    variables.extend(mean.iter().flat_map(Post::variables));
    let amount = mean.as_ref().map(|mean| |stack: &_, heap: &_| mean.amount(stack, heap));
    let counting = mean.as_ref().map_or(build::Counting::IfRising, Post::counting);
    let post = build::Post {
        variables: &variables,
        reads_heap: post.reads_heap() || mean.as_ref().is_some_and(Post::reads_heap),
        value: &value,
        amount: amount.as_ref().map(|value| build::Amount { value, rates: &rates, counting }),
    };
    let options = Options { addresses, max_states, max_memory, ..Options::DEFAULT };
    let space = build::build(&instance.code, &instance.start()?, post, options, reporter)?;
    let limit = space.limit.and_then(|limit| {
        Some(match limit {
            build::Limit::Enough => return None,
            build::Limit::States => Limit::States(max_states),
            build::Limit::Memory => Limit::Memory(max_memory),
            build::Limit::Steps => Limit::Steps,
            build::Limit::Stopped => {
                reporter.found(space.mdp.state_count());
                reporter.stop.unwrap_or(Limit::Interrupt)
            }
            build::Limit::Number => Limit::Number,
            build::Limit::Threads => Limit::Threads(MAX_THREADS),
            build::Limit::Range => Limit::Range,
            build::Limit::Depth => Limit::Depth(MAX_EXPLORED_DEPTH),
        })
    });
    Ok((space, limit))
}

/// Passes progress on now and then, and tells when to stop. The clock is read only if it matters.
struct Reporter<'a> {
    settings: &'a Settings,
    /// When the work began, and how long after that the next report is due.
    clock: Option<(Instant, Duration)>,
    /// How long after the beginning the present phase must end.
    time: Option<Duration>,
    stop: Option<Limit>,
    /// The search may end once all bounds are this close, and `solution` then has them.
    width: Option<&'a BigRational>,
    solution: Option<Solution>,
}

impl<'a> Reporter<'a> {
    const INTERVAL: Duration = Duration::from_millis(250);

    fn new(settings: &'a Settings) -> Self {
        let is_timed = settings.watcher.is_some() || settings.time_limit.is_some();
        Reporter {
            settings,
            clock: is_timed.then(|| (Instant::now(), Self::INTERVAL)),
            time: settings.time_limit,
            stop: None,
            width: None,
            solution: None,
        }
    }

    /// Exact arithmetic may take four fifths of the time that is left.
    fn hurry(&self) -> Option<Instant> {
        let (start, _) = self.clock?;
        Instant::now().checked_add(self.time?.saturating_sub(start.elapsed()) / 5 * 4)
    }

    fn report(&mut self, progress: Progress) -> ControlFlow<()> {
        let Settings { watcher, time_limit, interrupt, .. } = self.settings;
        if let Some((start, due)) = &mut self.clock {
            let elapsed = start.elapsed();
            // Solving asks at once whether to stop, when it has nothing to tell yet.
            if let Some(watcher) = watcher.as_ref().filter(|_| elapsed >= *due && progress.solved != Some(0)) {
                watcher(&progress);
                *due = start.elapsed() + Self::INTERVAL;
            }
            self.stop =
                self.stop.or(time_limit.filter(|_| self.time.is_some_and(|time| elapsed >= time)).map(Limit::Time));
        }
        if interrupt.as_ref().is_some_and(|flag| flag.load(Ordering::Relaxed)) {
            self.stop.get_or_insert(Limit::Interrupt);
        }
        if self.stop.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }
}

/// The share of a width that goes to the unexplored states, and to rounding each bound, is 1 in this.
const PARTS_OF_WIDTH: u8 = 4;

/// Floating point cannot meet a smaller width.
const LEAST_ROUNDED_WIDTH: f64 = 1e-15;

impl Client for Reporter<'_> {
    fn stop(&self) -> Stop {
        let deadline = self.clock.zip(self.time).and_then(|((start, _), limit)| start.checked_add(limit));
        Stop { deadline, flag: self.settings.interrupt.clone() }
    }

    fn found(&mut self, states: usize) {
        // The search asks `stop` itself.
        let _ = self.report(Progress { states, solved: None });
    }

    fn negligible(&self) -> Option<f64> {
        Some(self.width?.to_f64()? / f64::from(PARTS_OF_WIDTH))
    }

    fn is_content(&mut self, part: &Mdp, memory: usize) -> bool {
        let (Some(width), states) = (self.width, part.state_count()) else { return false };
        let precision = (width.to_f64() >= Some(LEAST_ROUNDED_WIDTH)).then(|| width / BigInt::from(PARTS_OF_WIDTH));
        let questions = Questions { best: self.settings.best, precision, ..Questions::default() };
        let budget = Budget { memory: memory.saturating_add(solve::BYTES_PER_STATE * states), ..Budget::default() };
        let found = solve::answer(part, &questions, budget, &mut |_| self.report(Progress { states, solved: None }));
        let all = [&found.wlp, &found.abort, &found.wp, &found.stuck].into_iter().chain(&found.best);
        let widest = all.map(|bounds| &bounds.upper - &bounds.lower).max();
        let is_close = found.exhausted.is_none() && widest.is_some_and(|widest| widest <= *width);
        self.solution = is_close.then_some(found);
        is_close
    }
}
