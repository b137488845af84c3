//! The limits on steps and recursion.

use super::enclosure::PowerBounds;
use super::error::{EvaluationError, Outcome};
use std::thread;

/// Nested evaluations. A level of a user's recursion takes about five.
pub(super) const MAX_DEPTH: u32 = 150_000;

/// From this depth on, a recursion must lower its `decreases`. Most end sooner, and need not pay for that check.
const DEEP: u32 = 256;

/// How much of the caller's stack is used before the work starts again on a large one.
const BORROWED_STACK: usize = 192 << 10;

/// A thread's stack is only reserved until it is touched. The smaller sizes are for systems that refuse even that.
const LARGE_STACKS: [usize; 3] = [1 << 30, 128 << 20, 16 << 20];

/// What the frames between two checks may take.
const STACK_MARGIN: usize = 1 << 20;

pub(super) struct Budget {
    pub steps: u64,
    pub has_divided_by_zero: bool,
    limit: u64,
    pub depth: u32,
    /// If there is one, long powers are left to it.
    pub powers: Option<PowerBounds>,
    /// Whether costs count.
    pub among_means: bool,
    stack_base: usize,
    stack_size: usize,
}

fn stack_position() -> usize {
    let marker = 0_u8;
    std::hint::black_box(&raw const marker).addr()
}

impl Budget {
    /// Does `work` here, or, if it turns out to be deep, from the start on a thread with a large stack.
    pub fn provide<T: Send>(limit: u64, work: impl Fn(Budget) -> Outcome<T> + Sync) -> Result<T, EvaluationError> {
        let attempt = |stack_size| {
            work(Budget {
                steps: 0,
                has_divided_by_zero: false,
                limit,
                depth: 0,
                powers: None,
                among_means: false,
                stack_base: stack_position(),
                stack_size,
            })
        };
        match attempt(BORROWED_STACK) {
            Err(error) if *error == EvaluationError::TooDeep => thread::scope(|scope| {
                let attempt = &attempt;
                let worker = LARGE_STACKS.into_iter().find_map(|size| {
                    thread::Builder::new()
                        .stack_size(size)
                        .spawn_scoped(scope, move || attempt(size - STACK_MARGIN))
                        .ok()
                });
                match worker {
                    Some(worker) => worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
                    None => Err(error),
                }
            }),
            outcome => outcome,
        }
        .map_err(|error| *error)
    }

    /// Leaves a few times the steps taken so far, and a small share of the limit.
    pub fn economise(&mut self) {
        self.limit = self.limit.min(self.steps.saturating_mul(4).saturating_add(self.limit / 32));
    }

    /// Whether an error is that of a limit which a larger stack would not lift.
    pub fn is_final(&self, error: &EvaluationError) -> bool {
        match error {
            EvaluationError::TooDeep => self.stack_size > BORROWED_STACK,
            EvaluationError::TooManySteps { .. }
            | EvaluationError::NumberTooLarge { .. }
            | EvaluationError::NotDecreasing { .. } => true,
            _ => false,
        }
    }

    pub fn spend(&mut self, steps: u64) -> Outcome<()> {
        self.steps = self.steps.saturating_add(steps);
        if self.steps > self.limit {
            return Err(Box::new(EvaluationError::TooManySteps { limit: self.limit }));
        }
        Ok(())
    }

    /// Takes a step, one level down. If it succeeds, [`Budget::ascend`] must follow.
    pub fn descend(&mut self) -> Outcome<()> {
        if self.depth >= MAX_DEPTH || self.stack_base.abs_diff(stack_position()) > self.stack_size {
            return Err(Box::new(EvaluationError::TooDeep));
        }
        self.spend(1)?;
        self.depth += 1;
        Ok(())
    }

    pub fn is_deep(&self) -> bool {
        self.depth > DEEP
    }

    pub fn ascend(&mut self) {
        self.depth -= 1;
    }
}
