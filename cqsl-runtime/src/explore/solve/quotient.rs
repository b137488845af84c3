//! A component with each end component collapsed into a node. Every policy then leaves it with probability 1, so its
//! equations have one solution, and a policy that is greedy for that solution attains it. For a least mean a policy may
//! also circle, but only at a cost without bound, so the same holds.

use super::goal::Problem;
use super::graph::{Action, Graph, Node};
use super::meter::Meter;
use super::structure::Structure;
use super::{Exhausted, NONE};
use crate::explore::mdp::{ChoiceId, Mdp, NumberId, StateId};

pub struct Quotient<'a> {
    pub graph: Graph<'a>,
    /// The action of each node, or `NONE` if the component has no exit.
    pub picks: Vec<Action>,
    /// Whether a node's pick is sure to lead to the best exits, so that its value is theirs.
    pub sure: Vec<bool>,
    structure: &'a Structure,
    risky: Vec<bool>,
    remaining: Vec<u32>,
    queue: Vec<Node>,
}

impl<'a> Quotient<'a> {
    pub fn new(mdp: &'a Mdp, structure: &'a Structure) -> Self {
        let [picks, remaining, queue] = [const { Vec::new() }; 3];
        Quotient { graph: Graph::new(mdp), picks, sure: Vec::new(), structure, risky: Vec::new(), remaining, queue }
    }

    pub fn load(&mut self, states: &[StateId], meter: &mut Meter) -> Result<(), Exhausted> {
        self.graph.load(states, |state| self.structure.leader(state), |_, _, _| true, meter)?;
        self.picks.clear();
        self.picks.resize(self.graph.node_count(), NONE);
        Ok(())
    }

    pub fn has_gains(&self, problem: &Problem) -> bool {
        problem.has_gains()
            && self.graph.all_actions().any(|action| problem.gain(self.graph.choice(action)) != NumberId::ZERO)
    }

    /// Finds the nodes that are sure of a best exit, and points the others towards one. With `gains` none is sure.
    pub fn aim(&mut self, gains: bool, is_best: impl Fn(StateId) -> bool, meter: &mut Meter) -> Result<(), Exhausted> {
        let Quotient { graph, picks, sure, risky, remaining, queue, .. } = self;
        risky.clear();
        for action in graph.all_actions() {
            meter.visit(1)?;
            risky.push(gains || !graph.exits(action).all(&is_best));
        }
        remaining.clear();
        remaining.extend(graph.nodes().map(|node| graph.actions(node).filter(|&a| !risky[a as usize]).count() as u32));
        queue.clear();
        queue.extend(graph.nodes().filter(|&node| remaining[node as usize] == 0));
        let endanger = |node: Node, action: Action| {
            let was_safe = !std::mem::replace(&mut risky[action as usize], true);
            remaining[node as usize] -= u32::from(was_safe);
            was_safe && remaining[node as usize] == 0
        };
        graph.attract(queue, endanger, meter)?;
        sure.clear();
        sure.extend(remaining.iter().map(|&safe| safe > 0));

        queue.clear();
        for node in graph.nodes() {
            meter.visit(1)?;
            let safe = graph.actions(node).find(|&action| !risky[action as usize]);
            if let Some(action) = safe.or_else(|| graph.actions(node).find(|&a| graph.exits(a).any(&is_best))) {
                picks[node as usize] = action;
                queue.push(node);
            }
        }
        graph.attract(queue, |node, action| set_if_new(&mut picks[node as usize], action), meter)
    }

    /// Whether the scheduler has anything left to decide.
    pub fn has_alternatives(&self) -> bool {
        self.graph.nodes().any(|node| !self.sure[node as usize] && self.graph.actions(node).len() > 1)
    }

    /// Turns the picks into choices of states. Inside an end component they head for the state whose choice leaves it;
    /// a choice that merely keeps the value might circle for ever. This unloads the component.
    pub fn write_policy(
        &mut self,
        states: &[StateId],
        policy: &mut [ChoiceId],
        meter: &mut Meter,
    ) -> Result<(), Exhausted> {
        let Quotient { graph, picks, structure, queue, .. } = self;
        let mdp = graph.mdp;
        queue.clear();
        for (position, &state) in (0..).zip(states) {
            meter.visit(1)?;
            let pick = graph.node(state).map(|node| picks[node as usize]).filter(|&pick| pick != NONE);
            let choice = pick.map_or(mdp.choices(state).start, |pick| graph.choice(pick));
            policy[state as usize] = NONE;
            if mdp.choices(state).contains(&choice) {
                policy[state as usize] = choice;
                queue.push(position);
            }
        }
        if queue.len() < states.len() {
            let together = |left, right| structure.leader(left) == structure.leader(right);
            graph.load(
                states,
                |state| state,
                |_, state, choice| mdp.branches(choice).iter().all(|b| together(state, b.target)),
                meter,
            )?;
            graph.attract(
                queue,
                |node, action| set_if_new(&mut policy[states[node as usize] as usize], graph.choice(action)),
                meter,
            )?;
        }
        Ok(())
    }
}

fn set_if_new(place: &mut u32, value: u32) -> bool {
    let is_new = *place == NONE;
    if is_new {
        *place = value;
    }
    is_new
}
