//! Takes samples, and goes from one region to the next.

use super::error::Outcome;
use super::linear::{Linear, Symbol};
use super::region::Region;
use super::run::Run;

/// What came of a sample.
pub(super) enum Visit {
    /// It cannot change the result.
    Idle,
    Counted,
    /// No further sample is wanted.
    Stop,
}

/// Where a sweep goes, and how many samples it may take.
#[derive(Clone, Copy)]
pub(super) struct Sweep {
    pub positive_only: bool,
    /// In each direction; but there is always one upwards.
    pub counted: u64,
    pub idle: u64,
}

impl Run<'_> {
    /// Visits one sample, which moves with a new symbol.
    pub fn sample<T>(&mut self, visit: &mut dyn FnMut(&mut Self, Symbol) -> Outcome<T>) -> Outcome<(T, Region)> {
        self.spend(16)?;
        let (symbol, mark) = (self.regions.open(), self.regions.mark());
        let visited = visit(self, symbol)?;
        Ok((visited, self.regions.close(symbol, mark)))
    }

    /// Visits a sample of each region, from 0 outwards. Tells whether that covered them all or a visit said to stop.
    pub fn sweep(&mut self, plan: Sweep, visit: &mut dyn FnMut(&mut Self, Linear) -> Outcome<Visit>) -> Outcome<bool> {
        let directions: &[(i8, i8)] = if plan.positive_only { &[(1, 1)] } else { &[(0, 1), (-1, -1)] };
        let mut covered = true;
        for &(origin, direction) in directions {
            let mut start = Linear::constant(origin);
            let (mut counted, mut idle) = (plan.counted.max(u64::from(direction > 0)), plan.idle);
            loop {
                if counted == 0 || idle == 0 {
                    covered = false;
                    self.cut_short = true;
                    break;
                }
                let (visited, Region { limit, consulted, .. }) = self.sample(&mut |run, symbol| {
                    let mut sample = run.regions.settle(start.clone());
                    sample.slopes.push((symbol, direction.into()));
                    visit(run, sample)
                })?;
                match visited {
                    Visit::Stop => return Ok(true),
                    _ if !consulted => return Ok(true),
                    Visit::Idle => idle -= 1,
                    Visit::Counted => counted -= 1,
                }
                let Some(limit) = limit else { break };
                start = start.plus(&limit.shifted(1).scaled(&direction.into()));
            }
        }
        Ok(covered)
    }
}
