//! The way to the states in which a fair scheduler can keep a run for ever.

use super::graph::Graph;
use super::structure::Structure;
use super::{NONE, Policy};
use crate::explore::mdp::{Mdp, StateId};

/// Two policies that tell the traps, and how to get there.
#[derive(Clone, Debug)]
pub struct Traps {
    /// Takes a shortest way to a trap. It has no choice in a trap, or where none can be reached.
    pub approach: Policy,
    /// Has a choice in the traps alone.
    pub inside: Policy,
}

impl Traps {
    pub(super) fn new(mdp: &Mdp, structure: &Structure) -> Traps {
        let (mut graph, states) = (Graph::new(mdp), mdp.states().collect::<Vec<StateId>>());
        graph.load(&states, |state| state, |_, state, _| !structure.is_trap(state));
        let mut traps: Vec<StateId> = mdp.states().filter(|&state| structure.is_trap(state)).collect();
        let (mut approach, mut inside) = (vec![NONE; states.len()], vec![NONE; states.len()]);
        traps.iter().for_each(|&state| inside[state as usize] = mdp.choices(state).next().unwrap_or(NONE));
        graph.attract(&mut traps, |state, action| {
            let is_new = approach[state as usize] == NONE;
            if is_new {
                approach[state as usize] = graph.choice(action);
            }
            is_new
        });
        Traps { approach: Policy { choices: approach }, inside: Policy { choices: inside } }
    }
}
