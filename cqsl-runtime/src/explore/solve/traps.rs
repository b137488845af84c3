//! The states in which a fair scheduler can keep a run for ever.

use std::ops::ControlFlow;

use super::Progress;
use super::meter::Meter;
use super::structure::Structure;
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
}
