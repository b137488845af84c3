//! The states in which a fair scheduler can keep a run for ever, and the way there.

use std::ops::ControlFlow;

use super::graph::Graph;
use super::meter::Meter;
use super::structure::Structure;
use super::{NONE, Policy, Progress};
use crate::explore::mdp::{Mdp, StateId};

/// Whether each state is a trap.
#[derive(Clone, Debug)]
pub struct Traps(pub(super) Vec<bool>);

impl Traps {
    /// Finds them, whatever that costs; `None` if `progress` breaks.
    pub fn of(mdp: &Mdp, progress: &mut dyn FnMut(Progress) -> ControlFlow<()>) -> Option<Traps> {
        let mut meter = Meter::new(progress);
        (meter.work, meter.memory) = (u64::MAX, usize::MAX);
        Some(Structure::new(mdp, &|_| true, &mut meter).ok()?.into_traps().unwrap_or(Traps(Vec::new())))
    }

    /// Whether `state` is one.
    pub fn contains(&self, state: StateId) -> bool {
        self.0.get(state as usize) == Some(&true)
    }

    /// A policy that has a choice in the traps alone.
    pub fn inside(&self, mdp: &Mdp) -> Policy {
        let choice =
            |(state, is_trap): (StateId, &bool)| mdp.choices(state).next().filter(|_| *is_trap).unwrap_or(NONE);
        Policy { choices: (0..).zip(&self.0).map(choice).collect() }
    }

    /// A policy that takes a shortest way to a trap. It has no choice in a trap, or where none can be reached.
    pub fn approach(&self, mdp: &Mdp) -> Policy {
        let (mut graph, states): (_, Vec<StateId>) = (Graph::new(mdp), (0..self.0.len() as StateId).collect());
        let mut go_on = |_| ControlFlow::Continue(());
        // Nothing stops this meter, so nothing fails.
        let meter = &mut Meter::new(&mut go_on);
        let _ = graph.load(&states, |state| state, |_, state, _| !self.0[state as usize], meter);
        let mut traps: Vec<StateId> = states.iter().copied().filter(|&state| self.0[state as usize]).collect();
        let mut choices = vec![NONE; states.len()];
        let _ = graph.attract(
            &mut traps,
            |state, action| {
                let is_new = choices[state as usize] == NONE;
                if is_new {
                    choices[state as usize] = graph.choice(action);
                }
                is_new
            },
            meter,
        );
        Policy { choices }
    }
}
