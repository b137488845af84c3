//! The questions about a process, each as the best expected worth of where a run ends.
//!
//! A finite run can be continued fairly, so fairness matters only for runs that never end: those of a fair scheduler
//! stay in traps.

use std::cmp::Ordering;

use super::float::Side;
use super::structure::Structure;
use crate::explore::mdp::{ChoiceId, Kind, Mdp, NumberId, StateId};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Goal {
    Wlp,
    Wp,
    Best,
    Abort,
    Stuck,
    /// The two means are asked only of a process without traps and aborts, and the greatest only if it is finite.
    LeastMean,
    GreatestMean,
}

/// A goal on a process.
#[derive(Clone, Copy)]
pub struct Problem<'a> {
    pub mdp: &'a Mdp,
    pub structure: &'a Structure,
    pub goal: Goal,
    /// Which bound an unexplored state stands for. For a mean it is the lower one.
    pub unexplored: Side,
}

impl Problem<'_> {
    /// The bound that a policy can show: the upper one on a least value.
    #[inline]
    pub fn attained(&self) -> Side {
        if matches!(self.goal, Goal::Wlp | Goal::Wp | Goal::LeastMean) { Side::Upper } else { Side::Lower }
    }

    /// Whether the scheduler prefers the first of two values that stand in this order.
    #[inline]
    pub fn prefers(&self, order: Ordering) -> bool {
        if self.attained() == Side::Upper { order.is_lt() } else { order.is_gt() }
    }

    /// The value of a state that is not running.
    #[inline]
    pub fn worth(&self, state: StateId) -> Option<NumberId> {
        Some(match (self.mdp.kind(state), self.goal) {
            (Kind::Running, _) => return None,
            (Kind::Final(value), Goal::Wlp | Goal::Wp | Goal::Best) => value,
            (Kind::Final(_), Goal::LeastMean | Goal::GreatestMean) => self.mdp.amount(state),
            (Kind::Aborted, Goal::Abort) => NumberId::ONE,
            (Kind::Unexplored, _) if self.unexplored == Side::Upper => NumberId::ONE,
            _ => NumberId::ZERO,
        })
    }

    /// The value where no choice leads out. Where one does, staying is never better.
    pub fn endless(&self) -> NumberId {
        if self.goal == Goal::Wlp { NumberId::ONE } else { NumberId::ZERO }
    }

    pub fn has_gains(&self) -> bool {
        matches!(self.goal, Goal::LeastMean | Goal::GreatestMean) && self.mdp.has_gains()
    }

    /// What a choice adds to the value.
    #[inline]
    pub fn gain(&self, choice: ChoiceId) -> NumberId {
        if matches!(self.goal, Goal::LeastMean | Goal::GreatestMean) { self.mdp.gain(choice) } else { NumberId::ZERO }
    }

    /// The states of a component whose values are open. If the goal counts traps, those go to `settle` with theirs.
    #[inline]
    pub fn open<'s>(
        &self,
        states: &'s [StateId],
        room: &'s mut Vec<StateId>,
        mut settle: impl FnMut(StateId, NumberId),
    ) -> &'s [StateId] {
        let value = match self.goal {
            Goal::Wp => NumberId::ZERO,
            Goal::Stuck => NumberId::ONE,
            _ => return states,
        };
        room.clear();
        for &state in states {
            if self.structure.is_trap(state) { settle(state, value) } else { room.push(state) }
        }
        room
    }
}
