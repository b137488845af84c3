//! Finds runs in the process, and takes them step by step on the reference semantics.
//!
//! A search visits each stored state once, however many configurations it stands for. A move of the process hides how
//! many steps it has, and adds up the coins that lead to one state. So a search first takes the steps of each move that it
//! tries. If that is too much work, it goes by the moves alone, and takes only the steps of the run that it finds.

mod cheapest;
mod cycle;
mod ties;

pub(super) use cycle::Cycle;
pub(super) use ties::Ties;

use super::Exploration;
use super::build::Space;
use super::mdp::{ChoiceId, Kind, Mdp, StateId};
use crate::interface::Instance;
use crate::run::{Branch, Path};
use crate::semantics::{Action, Configuration, Watch};
use crate::{Error, ErrorKind, Limit, Rule};
use cheapest::{Cost, cheapest, surprise};
use rustc_hash::FxHashMap;
use std::{cell::Cell, ops::ControlFlow, sync::Arc};

/// The work for a search by steps: some ten thousand of them.
const STEPWISE_WORK: u64 = 1 << 21;

/// A move that may have been cut off by a limit is followed for this many steps.
const MOST_DOUBTFUL_STEPS: usize = 1 << 16;

/// Of the ways in which a move can come to one state, this many are compared.
const MOST_WAYS: usize = 16;

/// What a step takes in a finished run.
const STEP_BYTES: usize = 512;

/// `None` if a search may not make a choice in a state, and else whether that is a detour.
type Allowed<'a> = &'a dyn Fn(StateId, ChoiceId) -> Option<bool>;

/// Some steps, and where they lead.
#[derive(Clone)]
pub(super) struct Leg {
    pub path: Path,
    pub state: StateId,
    /// Before the last step, if that aborts.
    pub end: Configuration,
    has_aborted: bool,
    surprise: u64,
}

/// Where a move may end.
struct Targets {
    named: FxHashMap<Vec<u8>, StateId>,
    aborted: Option<StateId>,
    most_steps: usize,
}

pub(super) struct Tracer<'a> {
    space: &'a Space,
    /// Its code has the watch, and its traces keep every step.
    pub instance: Instance,
    pub watch: Arc<Watch>,
    /// The work at which steps fail.
    ceiling: Cell<u64>,
}

impl Leg {
    fn at(state: StateId, end: Configuration) -> Leg {
        Leg { path: Path::new(), state, end, has_aborted: false, surprise: 0 }
    }

    fn cost(&self, is_detour: bool) -> Cost {
        Cost { surprise: self.surprise, steps: self.path.len() as u32, detours: is_detour.into() }
    }

    fn append(&mut self, mut next: Leg) {
        self.path.append(&mut next.path);
        *self = Leg { path: std::mem::take(&mut self.path), ..next };
    }
}

impl<'a> Tracer<'a> {
    /// The errors for limits begin with `failure`.
    pub fn new<V>(found: &'a Exploration<V>, failure: &'static str) -> Tracer<'a> {
        let (watch, mut instance) = (Watch::new(&found.limits, failure), found.instance.clone());
        (instance.code, instance.trace_limit) = (Arc::new(instance.code.watched(&watch)), usize::MAX);
        Tracer { space: &found.space, instance, watch, ceiling: Cell::new(u64::MAX) }
    }

    /// The likeliest run to a goal, and of those the shortest.
    pub fn likeliest(&self, is_goal: &dyn Fn(StateId) -> bool, allowed: Allowed<'_>) -> Result<Option<Leg>, Error> {
        if !self.space.mdp.states().any(is_goal) {
            return Ok(None);
        }
        let mut run =
            self.arrive(Leg::at(Mdp::INITIAL, self.instance.start()?), None, &[Mdp::INITIAL], Mdp::INITIAL)?;
        self.ceiling.set(self.watch.spent() + STEPWISE_WORK);
        let legs = self.stepwise(&run, is_goal, allowed);
        self.ceiling.set(u64::MAX);
        if let Ok(Some(legs)) = legs {
            legs.into_iter().for_each(|(_, leg)| run.append(leg));
            return Ok(Some(run));
        }
        let Some(route) = self.route(run.state, is_goal, allowed)? else { return Ok(None) };
        for (target, choice) in route {
            self.take(&mut run, choice, target, &|_| true)?;
        }
        Ok(Some(run))
    }

    fn stepwise(
        &self,
        from: &Leg,
        is_goal: &dyn Fn(StateId) -> bool,
        allowed: Allowed<'_>,
    ) -> Result<Option<Vec<(StateId, Leg)>>, Error> {
        let (mdp, mut bytes) = (&self.space.mdp, 0);
        cheapest(&self.watch, (from.state, Leg { path: Path::new(), ..from.clone() }), is_goal, |state, here| {
            let mut edges = Vec::new();
            for (choice, is_detour) in mdp.choices(state).filter_map(|it| Some((it, allowed(state, it)?))) {
                let action = self.action(&here.end, choice, &|_| true)?;
                let (thread, targets) = (action.thread, self.targets(&self.successors(choice))?);
                let _ = self.walk(Leg::at(state, here.end.clone()), Some(action), None, &targets, &mut |leg| {
                    bytes += leg.end.bytes_beside(&here.end, thread) + size_of::<(Action, usize)>() * leg.path.len();
                    edges.push((leg.state, leg.cost(is_detour), leg));
                    if self.watch.fits(bytes).is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
                })?;
                self.watch.fits(bytes)?;
            }
            Ok(edges)
        })
    }

    /// By moves alone: each state on the way, with the choice that leads to it.
    fn route(
        &self,
        from: StateId,
        is_goal: &dyn Fn(StateId) -> bool,
        allowed: Allowed<'_>,
    ) -> Result<Option<Vec<(StateId, ChoiceId)>>, Error> {
        let (mdp, mut surprises) = (&self.space.mdp, FxHashMap::default());
        let route = cheapest(&self.watch, (from, 0), is_goal, |state, _| {
            let mut edges = Vec::new();
            for (choice, is_detour) in mdp.choices(state).filter_map(|it| Some((it, allowed(state, it)?))) {
                for branch in mdp.branches(choice) {
                    let surprise =
                        *surprises.entry(branch.probability).or_insert_with_key(|it| surprise(mdp.number(*it)));
                    edges.push((branch.target, Cost { surprise, steps: 1, detours: is_detour.into() }, choice));
                }
            }
            Ok(edges)
        })?;
        Ok(route.map(|mut route| route.split_off(1)))
    }

    /// Goes on with a move to one of its targets, and gives the thread. Of alike members, one that is `preferred` moves.
    fn take(
        &self,
        run: &mut Leg,
        choice: ChoiceId,
        target: StateId,
        preferred: &dyn Fn(usize) -> bool,
    ) -> Result<usize, Error> {
        let action = self.action(&run.end, choice, preferred)?;
        let thread = action.thread;
        run.append(self.arrive(Leg::at(run.state, run.end.clone()), Some(action), &self.successors(choice), target)?);
        self.watch.fits(STEP_BYTES * run.path.len()).map(|()| thread)
    }

    fn action(
        &self,
        here: &Configuration,
        choice: ChoiceId,
        preferred: &dyn Fn(usize) -> bool,
    ) -> Result<Action, Error> {
        let label = self.space.mdp.label(choice);
        let threads = self.space.roles(here).into_iter().filter(|(_, role)| *role == label.thread);
        let (thread, _) = threads.min_by_key(|(thread, _)| !preferred(*thread)).ok_or_else(lost)?;
        Ok(self.space.action(here, thread, label.detail))
    }

    fn successors(&self, choice: ChoiceId) -> Vec<StateId> {
        self.space.mdp.branches(choice).iter().map(|branch| branch.target).collect()
    }

    /// Of the states with one name, the last counts.
    fn targets(&self, states: &[StateId]) -> Result<Targets, Error> {
        self.watch.spend(16 * states.len())?;
        let of_kind = |kind| states.iter().copied().find(|state| self.space.mdp.kind(*state) == kind);
        Ok(Targets {
            named: states.iter().filter_map(|state| Some((self.space.name(*state)?, *state))).collect(),
            aborted: of_kind(Kind::Aborted),
            most_steps: if of_kind(Kind::Unexplored).is_some() { MOST_DOUBTFUL_STEPS } else { usize::MAX },
        })
    }

    /// The best way in which a move that may end in any of `states` comes to `target`.
    fn arrive(&self, from: Leg, first: Option<Action>, states: &[StateId], target: StateId) -> Result<Leg, Error> {
        let (mut ways, targets) = (Vec::new(), self.targets(&[states, &[target]].concat())?);
        let _ = self.walk(from, first, None, &targets, &mut |leg| {
            ways.extend((leg.state == target).then_some(leg));
            if ways.len() < MOST_WAYS { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        })?;
        ways.into_iter().rev().min_by_key(|leg| leg.cost(false)).ok_or_else(lost)
    }

    /// Takes the step `first` and the rest of its move, and visits each way in which that can end.
    fn walk(
        &self,
        mut leg: Leg,
        mut first: Option<Action>,
        mut mover: Option<usize>,
        targets: &Targets,
        visit: &mut dyn FnMut(Leg) -> ControlFlow<()>,
    ) -> Result<ControlFlow<()>, Error> {
        loop {
            if first.is_none() {
                let (name, next) = if leg.has_aborted { (None, None) } else { self.space.look(&leg.end, mover) };
                let reached = name.and_then(|name| targets.named.get(&name).copied());
                if let Some(state) = reached.or(targets.aborted.filter(|_| leg.has_aborted)) {
                    return Ok(visit(Leg { state, ..leg }));
                }
                first =
                    next.filter(|_| leg.path.len() < targets.most_steps).map(|thread| Action { thread, pick: None });
            }
            let Some(action) = first.take() else { return Ok(ControlFlow::Continue(())) };
            let mut branches = Branch::all(&self.instance.code, &leg.end, &action)?;
            if branches.len() == 1
                && let Some(only) = branches.next()
            {
                mover = self.step(&mut leg, &action, 0, only)?;
                continue;
            }
            for (index, branch) in branches.enumerate() {
                let mut leg = leg.clone();
                let mover = self.step(&mut leg, &action, index, branch)?;
                if self.walk(leg, None, mover, targets, visit)?.is_break() {
                    return Ok(ControlFlow::Break(()));
                }
            }
            return Ok(ControlFlow::Continue(()));
        }
    }

    /// Gives the thread, unless it had to wait.
    fn step(&self, leg: &mut Leg, action: &Action, index: usize, branch: Branch) -> Result<Option<usize>, Error> {
        self.watch.step(&leg.end)?;
        self.watch.fits(STEP_BYTES * leg.path.len())?;
        if self.watch.spent() > self.ceiling.get() {
            return Err(self.watch.error(Limit::Steps));
        }
        leg.path.push((action.clone(), index));
        leg.surprise = leg.surprise.saturating_add(surprise(&branch.probability));
        leg.has_aborted = branch.result.is_err();
        let Ok(effect) = branch.result else { return Ok(None) };
        let waits = effect.rule == Rule::Wait;
        self.instance.code.apply(&mut leg.end, action.thread, effect);
        Ok((!waits).then_some(action.thread))
    }
}

fn lost() -> Error {
    Error::new(ErrorKind::Limit, "no run is shown, as its steps were not found among the explored states")
}
