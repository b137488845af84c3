//! Finds the configurations of the reference semantics among the stored states.

use super::engine::forget_variables;
use super::space::{Flat, Space, States};
use super::table::{ABORTED, UNEXPLORED, pack, unpack};
use crate::explore::mdp::{Label, StateId};
use crate::explore::solve::Policy;
use crate::machine::{Counter, Word};
use crate::semantics::{Action, Configuration, Transition};
use rustc_hash::FxHashSet;
use std::collections::BTreeSet;

/// A stored state without its counters. States with one name have the same runs.
pub(crate) type Name = Vec<u8>;

impl Space {
    /// What a policy does in a configuration of the reference semantics. A choice stands for its first step there.
    ///
    /// On a run that has followed it from the start, this is `None` only where the program has ended or a limit hides
    /// the state. Any action will then do.
    pub fn decide(&self, policy: &Policy, configuration: &Configuration) -> Option<Action> {
        let code = &self.code;
        let label = |state| Some(self.mdp.label(policy.choice(state)?));
        let (thread, detail) = match &self.states {
            States::Flat(flat) => {
                let (mut state, numbers) = flat.engine().machine.state(code, &flat.plan.program, configuration)?;
                let (thread, detail) = flat.decide(&mut state, self.bases.get_or_init(|| flat.bases()), label)?;
                (numbers[thread], detail)
            }
            States::Framed(framed) => {
                let enabled: Vec<usize> = code.enabled(configuration).collect();
                let local = enabled.iter().find(|thread| framed.is_local(code, configuration, **thread));
                match (framed.find(configuration), local, &enabled[..]) {
                    (Some(state), ..) => label(state).map(|it| (it.thread as usize, it.detail))?,
                    (_, Some(thread), _) | (_, _, [thread]) => {
                        return code.actions_of(configuration, *thread, 0).next();
                    }
                    _ => return None,
                }
            }
        };
        Some(self.action(configuration, thread, detail))
    }

    /// The first step of a thread's choice with this detail.
    pub(crate) fn action(&self, configuration: &Configuration, thread: usize, detail: u32) -> Action {
        let pick = match self.code.choices(configuration, thread) {
            Some((first, _)) => Some(first + detail.saturating_sub(1)),
            None => (detail != 0).then(|| detail.into()),
        };
        Action { thread, pick }
    }

    /// The threads that can move, each with what stands for it in the labels of choices.
    pub(crate) fn roles(&self, configuration: &Configuration) -> Vec<(usize, u32)> {
        let States::Flat(flat) = &self.states else {
            return self.code.enabled(configuration).map(|thread| (thread, thread as u32)).collect();
        };
        let Some((mut state, numbers)) = self.flatten(flat, configuration, None) else { return Vec::new() };
        let (plan, mut engine) = (&flat.plan, flat.engine());
        forget_variables(plan, &mut state);
        let role = |thread: usize| (numbers[thread], engine.roles.of(&plan.symmetry, &state, thread));
        plan.program.enabled(&state).map(role).collect()
    }

    /// Within a move: the name of a configuration if the move may end there, and the thread that moves if it may go on.
    /// There is no `mover` before the first move, and once it has had to wait.
    pub(crate) fn look(&self, here: &Configuration, mover: Option<usize>) -> (Option<Name>, Option<usize>) {
        let code = &self.code;
        match &self.states {
            States::Flat(flat) => {
                let Some((mut state, numbers)) = self.flatten(flat, here, mover) else { return (None, None) };
                let (may_end, next) = flat.next(&state);
                let name = may_end.then(|| {
                    flat.plan.program.counters.iter().for_each(|counter| state[counter.slot] = 0);
                    flat.key(&mut state)
                });
                (name, next.map(|thread| numbers[thread]))
            }
            States::Framed(framed) => {
                let goes_on = |thread: &usize| {
                    (framed.is_local(code, here, *thread) || code.enabled(here).eq([*thread]))
                        && matches!(code.transition(here, *thread, None), Ok(Transition::Certain(_)))
                };
                (framed.find(here).and_then(|state| self.name(state)), mover.filter(goes_on))
            }
        }
    }

    /// `None` for a state that stands for many.
    pub(crate) fn name(&self, state: StateId) -> Option<Name> {
        let States::Flat(flat) = &self.states else { return Some(state.to_le_bytes().into()) };
        let (mut words, mut name) = (flat.words(state)?, Name::new());
        flat.plan.program.counters.iter().for_each(|counter| words[counter.slot] = 0);
        pack(words, &mut name);
        Some(name)
    }

    /// What tells the configurations of one stored state apart, if it matters which member is where.
    pub(crate) fn seating(&self, configuration: &Configuration) -> Vec<Word> {
        let States::Flat(flat) = &self.states else { return Vec::new() };
        let program = &flat.plan.program;
        let Some((mut state, _)) = flat.engine().machine.state(&self.code, program, configuration) else {
            return Vec::new();
        };
        forget_variables(&flat.plan, &mut state);
        program.counters.iter().for_each(|counter| state[counter.slot] = 0);
        state.truncate(program.layout.first_cell());
        state
    }

    /// The names that only counters have, of which one is added to in a loop. No step and no policy depends on them.
    pub(crate) fn endless_counters(&self) -> BTreeSet<String> {
        let States::Flat(flat) = &self.states else { return BTreeSet::new() };
        let (plan, layout) = (&flat.plan, &flat.plan.program.layout);
        let name = |slot: usize| &self.code.module.variable(layout.variables[slot - layout.threads]).name;
        let is_endless = |it: &&Counter| it.additions.iter().any(|label| plan.sites[*label as usize].is_in_loop);
        let mut names: BTreeSet<_> =
            plan.program.counters.iter().filter(is_endless).map(|counter| name(counter.slot).clone()).collect();
        let counters: FxHashSet<usize> = plan.program.counters.iter().map(|counter| counter.slot).collect();
        for slot in layout.variable_slots().filter(|slot| !counters.contains(slot)) {
            names.remove(name(slot));
        }
        names
    }

    /// A thread that waits in the body of a poll is stored at its test.
    fn flatten(&self, flat: &Flat, here: &Configuration, mover: Option<usize>) -> Option<(Vec<Word>, Vec<usize>)> {
        let sites = &flat.plan.sites;
        let (mut state, numbers) = flat.engine().machine.state(&self.code, &flat.plan.program, here)?;
        for (label, number) in state.iter_mut().zip(&numbers) {
            if sites[*label as usize].is_polled && Some(*number) != mover {
                *label = sites.iter().position(|it| it.poll.as_ref().is_some_and(|it| Word::from(it.body) == *label))?
                    as Word;
            }
        }
        Some((state, numbers))
    }
}

impl Flat {
    /// Whether a move may end in a state, and the thread that moves if it may go on.
    fn next(&self, state: &[Word]) -> (bool, Option<usize>) {
        let (plan, mut engine) = (&self.plan, self.engine());
        let site = |thread: usize| &plan.sites[state[thread] as usize];
        let is_moving = |thread: &usize| site(*thread).is_polled || engine.hurries(plan, state, *thread);
        match (1..plan.program.layout.threads).find(is_moving) {
            Some(thread) => (false, Some(thread)),
            None => (!site(0).is_local || site(0).checkpoint.is_some(), site(0).is_local.then_some(0)),
        }
    }

    fn key(&self, state: &mut [Word]) -> Vec<u8> {
        let mut key = Vec::new();
        self.engine().store(&self.plan, state, &mut key);
        key
    }

    fn words(&self, state: StateId) -> Option<Vec<Word>> {
        let packed = ((state as usize) < self.states.len()).then(|| self.states.get(state));
        let mut words = Vec::new();
        unpack(packed.filter(|packed| ![ABORTED, UNEXPLORED].contains(packed))?, &mut words);
        Some(words)
    }

    fn kept(&self) -> impl Iterator<Item = &Counter> {
        self.plan.program.counters.iter().filter(|counter| counter.is_kept)
    }

    /// The distinct values that the states have for the counters that they keep.
    fn bases(&self) -> Vec<Vec<Word>> {
        if self.kept().all(|counter| counter.before_write.is_empty()) {
            return vec![self.kept().map(|counter| self.plan.program.start[counter.slot]).collect()];
        }
        let states = (0..self.states.len() as StateId).filter_map(|state| self.words(state));
        let bases: BTreeSet<Vec<Word>> = states.map(|words| self.kept().map(|it| words[it.slot]).collect()).collect();
        bases.into_iter().collect()
    }

    /// The stored state of any state of a run.
    ///
    /// Until the last write to a counter nothing has been added, and the state has its value. After that the run no longer
    /// tells what was written, and the first of the `bases` with which the state is stored stands in. That changes no
    /// probability. The next state is stored with the same base, so a run changes its base only a few times, and cannot
    /// circle between the choices that a policy has for two of them.
    fn find(&self, state: &[Word], bases: &[Vec<Word>]) -> Option<StateId> {
        let labels = &state[..self.plan.program.layout.threads];
        let is_written =
            |it: &Counter| labels.iter().all(|label| it.before_write.binary_search(&(*label as _)).is_err());
        bases.iter().find_map(|base| {
            let mut state = state.to_vec();
            self.kept().zip(base).filter(|(it, _)| is_written(it)).for_each(|(it, base)| state[it.slot] = *base);
            self.states.find(&self.key(&mut state))
        })
    }

    /// The thread that moves in any state of a run, and the detail of its choice.
    fn decide(
        &self,
        state: &mut [Word],
        bases: &[Vec<Word>],
        label: impl Fn(StateId) -> Option<Label>,
    ) -> Option<(usize, u32)> {
        let (may_end, next) = self.next(state);
        let number = may_end.then(|| self.find(state, bases)).flatten();
        let is_unsure = next.is_some() && self.engine().futures.has_overflowed;
        let Some(number) = number.filter(|_| !is_unsure) else { return next.map(|thread| (thread, 0)) };
        let Label { thread, detail } = label(number)?;
        forget_variables(&self.plan, state);
        Some((self.engine().roles.thread(&self.plan.symmetry, state, thread)?, detail))
    }
}
