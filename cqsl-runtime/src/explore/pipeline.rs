//! Builds the process of a model, and solves or exports it.

use super::build::{self, Options, Space};
use super::explorer::{Settings, Watcher};
use super::post::{Given, Post};
use super::solve::{self, Budget, Exhausted};
use super::{Exploration, Limit, Progress, Termination, export};
use crate::semantics::{MAX_EXPLORED_DEPTH, MAX_THREADS};
use crate::{Claim, Error, ErrorKind, WorstScheduler};
use std::io::{BufWriter, Write};
use std::marker::PhantomData;
use std::sync::Arc;
use std::time::{Duration, Instant};

pub(super) enum Format {
    Drn,
    Dot,
}

pub(super) fn explore<V>(settings: &Settings, post: Post) -> Result<Exploration<V>, Error> {
    let Settings { instance, max_memory, .. } = settings;
    let mut reporter = Reporter::new(settings.watcher.as_ref());
    let (space, limit) = space(settings, &post, &mut reporter)?;
    let states = space.mdp.state_count();
    let budget = Budget { memory: max_memory.saturating_sub(space.memory()), ..Budget::default() };
    let solution = solve::solve(&space.mdp, budget, &mut |solve::Progress { done, total }| {
        reporter.report(Progress { states, solved: Some((done.saturating_mul(100) / total.max(1)).min(100) as u8) });
    });

    let is_exact =
        [&solution.wlp, &solution.abort, &solution.wp, &solution.stuck].iter().all(|it| it.exact().is_some());
    let limit = limit.or(match solution.exhausted {
        Some(Exhausted::Memory) => Some(Limit::Memory(*max_memory)),
        Some(Exhausted::Work) => Some(Limit::Work),
        None => (!is_exact).then_some(Limit::Work),
    });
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
    let space = Arc::new(space);
    Ok(Exploration {
        traps: solution.traps.map(|traps| (space.clone(), Arc::new(traps))),
        wp: solution.wp.lower..=solution.wp.upper,
        stuck: solution.stuck.lower..=solution.stuck.upper,
        scheduler: WorstScheduler::new(instance, Box::new(move |here| space.decide(&solution.policy, here)))?,
        wlp: solution.wlp.lower..=solution.wlp.upper,
        abort: solution.abort.lower..=solution.abort.upper,
        instance: instance.clone(),
        addresses: settings.addresses,
        max_memory: *max_memory,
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
    let (space, limit) = space(settings, post, &mut Reporter::new(settings.watcher.as_ref()))?;
    if let Some(limit) = limit {
        return Err(Error::new(ErrorKind::Limit, format!("nothing was exported, as {limit}")));
    }
    let mut out = BufWriter::new(out);
    let written = match format {
        Format::Drn => export::drn(&space.mdp, &mut out),
        Format::Dot => export::dot(
            &space.mdp,
            &mut |state| space.describe(state),
            &mut |state, label| space.describe_choice(state, label),
            &mut out,
        ),
    };
    let failure = |error| Error::new(ErrorKind::Output, format!("cannot write the export: {error}"));
    written.and_then(|()| out.flush()).map_err(failure)
}

/// The process, and the limit that cut it off.
fn space(settings: &Settings, post: &Post, reporter: &mut Reporter<'_>) -> Result<(Space, Option<Limit>), Error> {
    let Settings { ref instance, addresses, max_states, max_memory, .. } = *settings;
    let (variables, value) = (post.variables(), |stack: &_, heap: &_| post.value(stack, heap));
    let post = build::Post { variables: &variables, reads_heap: post.reads_heap(), value: &value };
    let mut report = |states| reporter.report(Progress { states, solved: None });
    let options = Options { addresses, max_states, max_memory };
    let space = build::build(&instance.code, &instance.start()?, post, options, &mut report)?;
    let limit = space.limit.map(|limit| match limit {
        build::Limit::States => Limit::States(max_states),
        build::Limit::Memory => Limit::Memory(max_memory),
        build::Limit::Steps => Limit::Steps,
        build::Limit::Number => Limit::Number,
        build::Limit::Threads => Limit::Threads(MAX_THREADS),
        build::Limit::Range => Limit::Range,
        build::Limit::Depth => Limit::Depth(MAX_EXPLORED_DEPTH),
    });
    Ok((space, limit))
}

/// Passes progress on now and then. The clock is read only if someone watches.
struct Reporter<'a>(Option<(&'a Watcher, Instant)>);

impl<'a> Reporter<'a> {
    const INTERVAL: Duration = Duration::from_millis(250);

    fn new(watcher: Option<&'a Watcher>) -> Self {
        Reporter(watcher.map(|watcher| (watcher, Instant::now())))
    }

    fn report(&mut self, progress: Progress) {
        if let Some((watcher, last)) = self.0.as_mut().filter(|(_, last)| last.elapsed() >= Self::INTERVAL) {
            watcher(&progress);
            *last = Instant::now();
        }
    }
}
