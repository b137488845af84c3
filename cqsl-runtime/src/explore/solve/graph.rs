//! A part of the process, with its states grouped into nodes and with edges in both directions.

use std::ops::Range;

use super::meter::Meter;
use super::{Exhausted, NONE};
use crate::explore::mdp::{Branch, ChoiceId, Mdp, StateId};

pub type Node = u32;

/// A choice that the graph has kept.
pub type Action = u32;

/// One is loaded with part after part, so that small parts allocate nothing.
pub struct Graph<'a> {
    pub mdp: &'a Mdp,
    /// `NONE` for a state outside.
    node_of: Vec<Node>,
    states: Vec<StateId>,
    first_action: Vec<Action>,
    actions: Vec<(Node, ChoiceId)>,
    /// Copies, in the order of the actions. In the process they lie all over the memory.
    first_branch: Vec<u32>,
    branches: Vec<Branch>,
    first_incoming: Vec<u32>,
    incoming: Vec<Action>,
    exits: Vec<StateId>,
}

impl<'a> Graph<'a> {
    pub fn new(mdp: &'a Mdp) -> Self {
        let [node_of, states, first_action, first_branch, first_incoming, incoming, exits] = [const { Vec::new() }; 7];
        let (actions, branches) = Default::default();
        Graph { mdp, node_of, states, first_action, actions, first_branch, branches, first_incoming, incoming, exits }
    }

    /// Loads `states`. Neighbours in the list with the same `group` make one node. A choice is kept if it can leave
    /// its node and `keep` agrees.
    pub fn load(
        &mut self,
        states: &[StateId],
        group: impl Fn(StateId) -> u32,
        keep: impl Fn(&Self, StateId, ChoiceId) -> bool,
        meter: &mut Meter,
    ) -> Result<(), Exhausted> {
        self.node_of.resize(self.mdp.state_count(), NONE);
        for state in self.states.drain(..) {
            self.node_of[state as usize] = NONE;
        }
        self.states.extend(states);
        let groups = || (0..).zip(states.chunk_by(|&left, &right| group(left) == group(right)));
        for (node, members) in groups() {
            meter.visit(1)?;
            members.iter().for_each(|&state| self.node_of[state as usize] = node);
        }
        self.actions.clear();
        self.first_action.clear();
        self.first_action.push(0);
        self.branches.clear();
        self.first_branch.clear();
        self.first_branch.push(0);
        for (node, members) in groups() {
            for &state in members {
                meter.visit(1)?;
                for choice in self.mdp.choices(state) {
                    let branches = self.mdp.branches(choice);
                    let leaves = branches.iter().any(|branch| self.node(branch.target) != Some(node));
                    if leaves && keep(self, state, choice) {
                        self.actions.push((node, choice));
                        self.branches.extend(branches.iter().copied());
                        self.first_branch.push(self.branches.len() as u32);
                    }
                }
            }
            self.first_action.push(self.actions.len() as Action);
        }
        self.link(meter)
    }

    /// Sorts the edges by their target, by counting.
    fn link(&mut self, meter: &mut Meter) -> Result<(), Exhausted> {
        let (mut first, mut incoming) = (std::mem::take(&mut self.first_incoming), std::mem::take(&mut self.incoming));
        first.clear();
        first.resize(self.node_count() + 1, 0);
        self.exits.clear();
        let mut exits = std::mem::take(&mut self.exits);
        for action in self.all_actions() {
            meter.visit(1)?;
            for branch in self.branches(action) {
                match self.node(branch.target) {
                    Some(target) => first[target as usize] += 1,
                    None => exits.push(branch.target),
                }
            }
        }
        for node in 0..self.node_count() {
            first[node + 1] += first[node];
        }
        incoming.resize(first[self.node_count()] as usize, 0);
        for action in self.all_actions().rev() {
            meter.visit(1)?;
            for target in self.targets(action) {
                first[target as usize] -= 1;
                incoming[first[target as usize] as usize] = action;
            }
        }
        (self.first_incoming, self.incoming, self.exits) = (first, incoming, exits);
        Ok(())
    }

    pub fn node_count(&self) -> usize {
        self.first_action.len() - 1
    }

    pub fn nodes(&self) -> Range<Node> {
        0..self.node_count() as Node
    }

    #[inline]
    pub fn node(&self, state: StateId) -> Option<Node> {
        Some(self.node_of[state as usize]).filter(|&node| node != NONE)
    }

    /// Whether a choice leads only to states inside.
    pub fn stays(&self, choice: ChoiceId) -> bool {
        self.mdp.branches(choice).iter().all(|branch| self.node(branch.target).is_some())
    }

    pub fn all_actions(&self) -> Range<Action> {
        0..self.actions.len() as Action
    }

    #[inline]
    pub fn actions(&self, node: Node) -> Range<Action> {
        self.first_action[node as usize]..self.first_action[node as usize + 1]
    }

    #[inline]
    pub fn owner(&self, action: Action) -> Node {
        self.actions[action as usize].0
    }

    #[inline]
    pub fn choice(&self, action: Action) -> ChoiceId {
        self.actions[action as usize].1
    }

    #[inline]
    pub fn branches(&self, action: Action) -> &[Branch] {
        &self.branches[self.first_branch[action as usize] as usize..self.first_branch[action as usize + 1] as usize]
    }

    /// The nodes that `action` can lead to.
    pub fn targets(&self, action: Action) -> impl Iterator<Item = Node> {
        self.branches(action).iter().filter_map(|branch| self.node(branch.target))
    }

    /// The states outside that `action` can lead to.
    pub fn exits(&self, action: Action) -> impl Iterator<Item = StateId> {
        self.branches(action).iter().map(|branch| branch.target).filter(|&state| self.node(state).is_none())
    }

    pub fn all_exits(&self) -> impl Iterator<Item = StateId> {
        self.exits.iter().copied()
    }

    /// Of all actions.
    pub fn branch_count(&self) -> usize {
        self.branches.len()
    }

    /// The actions that can lead to `node`.
    #[inline]
    pub fn incoming(&self, node: Node) -> &[Action] {
        &self.incoming[self.first_incoming[node as usize] as usize..self.first_incoming[node as usize + 1] as usize]
    }

    /// Searches backwards from `goals`, and offers each node an action that gets nearer to them.
    pub fn attract(
        &self,
        goals: &mut Vec<Node>,
        mut set_if_new: impl FnMut(Node, Action) -> bool,
        meter: &mut Meter,
    ) -> Result<(), Exhausted> {
        let mut next = 0;
        while let Some(&node) = goals.get(next) {
            next += 1;
            meter.visit(1)?;
            for &action in self.incoming(node) {
                if set_if_new(self.owner(action), action) {
                    goals.push(self.owner(action));
                }
            }
        }
        Ok(())
    }
}
