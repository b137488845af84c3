//! A run, as the calls that real code must make.

use super::shared::Shared;
use crate::bridge::{Failure, FailureKind};
use crate::{Change, Int, Rule, Run, Step, Variables};
use std::fmt;

/// A method of a gate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Call {
    Access,
    Flip,
    Uniform,
    Choose,
}

/// One call of one thread.
#[derive(Clone, Debug)]
pub(super) struct Cue {
    pub call: Call,
    /// What the call returns: 1 or 0 for a flip, and 0 for an access.
    pub value: i64,
    pub step: Step,
    /// How many joins came before. Only after one can another thread get this one's number.
    pub joins: usize,
}

pub(super) fn cues<V: Variables>(run: &Run<V>) -> Result<Vec<Cue>, Failure> {
    let refusal = |message: String| Err(Failure::new(FailureKind::Setup, message));
    if run.trace().omitted() > 0 {
        let steps = run.trace().omitted() + run.trace().iter().len() as u64;
        return refusal(format!("the run has lost its first steps\nhelp: give the model `.trace_limit({steps})`"));
    }
    let (shared, mut cues, mut joins) = (Shared::of(run.module()), Vec::new(), 0);
    for step in run.trace() {
        let span = step.span();
        if step.rule() != Rule::Wait && shared.random_regions.contains(&span) {
            return refusal(format!(
                "{}: a run does not record the coins inside an atomic region, so a script cannot force them\n\
                 help: flip before the region, and keep the result in a variable",
                run.module().place(span)
            ));
        }
        let (reads, writes) = (shared.reads.contains(&span), shared.writes.contains(&span));
        let is_access = match step.rule() {
            // Thread 0 moves only while there is no other.
            _ if step.thread() == 0 => false,
            Rule::Join | Rule::Wait | Rule::Diverge => false,
            Rule::Call => reads,
            Rule::Return => writes,
            _ => reads || writes,
        };
        let drawn = || match step.changes() {
            [Change::Variable { new, .. }] => new.to_i64(),
            _ => None,
        };
        let coin = match step.rule() {
            Rule::ChooseLeft => Some((Call::Flip, Some(1))),
            Rule::ChooseRight => Some((Call::Flip, Some(0))),
            Rule::Uniform => Some((Call::Uniform, drawn())),
            Rule::Any => Some((Call::Choose, drawn())),
            Rule::Either => Some((Call::Choose, step.block().and_then(|block| Int::from(block).to_i64()))),
            _ => None,
        };
        let access = is_access.then_some((Call::Access, Some(0)));
        // Code draws a value before it stores it, and reads the odds before it flips.
        for (call, value) in if writes { [coin, access] } else { [access, coin] }.into_iter().flatten() {
            let Some(value) = value else {
                return refusal(format!("this step draws more than an `i64` holds: {step}"));
            };
            cues.push(Cue { call, value, step: step.clone(), joins });
        }
        joins += usize::from(step.rule() == Rule::Join);
    }
    Ok(cues)
}

impl Cue {
    /// The call, and the statement of the model.
    pub fn wanted(&self) -> String {
        format!("`{}`, for {} of the model", self.call, cqsl_runtime::tree::place(self.step.line(), self.step.file()))
    }
}

impl fmt::Display for Call {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(match self {
            Call::Access => "access",
            Call::Flip => "flip",
            Call::Uniform => "uniform",
            Call::Choose => "choose",
        })
    }
}

impl fmt::Display for Cue {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let call = match self.call {
            Call::Access => self.call.to_string(),
            Call::Flip => format!("flip: {}", self.value == 1),
            Call::Uniform | Call::Choose => format!("{}: {}", self.call, self.value),
        };
        write!(formatter, "{call:<12} {}", self.step)
    }
}
