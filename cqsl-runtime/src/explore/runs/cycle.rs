//! A cycle through a trap in which every thread moves.

use super::{Leg, Tracer, lost};
use crate::Error;
use crate::explore::mdp::{ChoiceId, StateId};
use crate::explore::solve::Traps;
use crate::run::Path;
use crate::semantics::Configuration;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeSet;

const BYTES_PER_STATE: usize = 96;

pub struct Cycle {
    /// From the initial configuration to the first of the cycle.
    pub lead: Path,
    pub start: Configuration,
    /// They end where they began, but for counters and for values that nothing will read.
    pub steps: Path,
    /// The second time round, with its start. A value that nothing reads has settled by then.
    pub again: (Configuration, Path),
}

impl Tracer<'_> {
    /// `run` ends in a trap.
    pub fn cycle(&self, mut run: Leg, traps: &Traps) -> Result<Cycle, Error> {
        let inside = self.component(run.state, traps)?;
        // Alike members may have changed seats after a lap, and it then takes several.
        let mut laps = Vec::<(_, usize, Configuration)>::new();
        let first = loop {
            let seating = self.space.seating(&run.end);
            if let Some(first) = laps.iter().position(|lap| lap.0 == seating) {
                break first;
            }
            laps.push((seating, run.path.len(), run.end.clone()));
            self.lap(&mut run, &inside)?;
        };
        let (count, (_, length, start)) = (laps.len() - first, laps.swap_remove(first));
        let mut again = Leg::at(run.state, run.end.clone());
        (0..count).try_for_each(|_| self.lap(&mut again, &inside))?;
        let steps = run.path.split_off(length);
        Ok(Cycle { lead: run.path, start, steps, again: (run.end, again.path) })
    }

    /// Moves each thread that can move, and returns to the same stored state.
    fn lap(&self, run: &mut Leg, inside: &FxHashSet<StateId>) -> Result<(), Error> {
        let (mdp, home) = (&self.space.mdp, run.state);
        let stays = |choice: ChoiceId| mdp.branches(choice).iter().all(|branch| inside.contains(&branch.target));
        let go_to = |run: &mut Leg, is_goal: &dyn Fn(StateId) -> bool| {
            let route =
                self.route(run.state, is_goal, &|_, choice| stays(choice).then_some(false))?.ok_or_else(lost)?;
            route.into_iter().try_for_each(|(target, choice)| self.take(run, choice, target, &|_| true).map(drop))
        };
        let mut owed: BTreeSet<usize> = self.instance.code.enabled(&run.end).collect();
        while !owed.is_empty() {
            let roles = self.space.roles(&run.end).into_iter().filter(|(thread, _)| owed.contains(thread));
            let roles: FxHashSet<u32> = roles.map(|(_, role)| role).collect();
            // A move that leads back keeps the cycle short.
            let best = |state: StateId| {
                let choices = mdp.choices(state).filter(|it| roles.contains(&mdp.label(*it).thread) && stays(*it));
                let moves = choices.flat_map(|choice| mdp.branches(choice).iter().map(move |it| (choice, it.target)));
                moves.min_by_key(|(_, target)| (*target != state, *target != home))
            };
            go_to(run, &|state| best(state).is_some())?;
            let (choice, target) = best(run.state).ok_or_else(lost)?;
            let thread = self.take(run, choice, target, &|thread| owed.contains(&thread))?;
            owed.remove(&thread);
        }
        go_to(run, &|state| state == home)
    }

    /// The traps to which a scheduler can go from `home`, and from which it is sure to come back. Each of them lies in a
    /// fair end component, and that lies among them, so every thread that is offered a choice there can move there.
    fn component(&self, home: StateId, traps: &Traps) -> Result<FxHashSet<StateId>, Error> {
        let (mdp, mut inside) = (&self.space.mdp, None::<FxHashSet<StateId>>);
        loop {
            let is_inside = |state| inside.as_ref().map_or(traps.contains(state), |it| it.contains(&state));
            let (mut sources, mut pending, mut edges) = (FxHashMap::from_iter([(home, Vec::new())]), vec![home], 0);
            while let Some(state) = pending.pop() {
                let all = mdp.choices(state).map(|choice| mdp.branches(choice));
                for branch in all.filter(|branches| branches.iter().all(|it| is_inside(it.target))).flatten() {
                    pending.extend((!sources.contains_key(&branch.target)).then_some(branch.target));
                    sources.entry(branch.target).or_default().push(state);
                    edges += 1;
                }
                self.watch.spend(4 * mdp.successors(state).len())?;
                self.watch.fits(BYTES_PER_STATE * sources.len() + 8 * edges)?;
            }
            let (mut back, mut pending) = (FxHashSet::from_iter([home]), vec![home]);
            while let Some(state) = pending.pop() {
                self.watch.spend(4 * sources[&state].len())?;
                pending.extend(sources[&state].iter().filter(|source| back.insert(**source)));
            }
            if back.len() == sources.len() {
                return Ok(back);
            }
            inside = Some(back);
        }
    }
}
