//! Where a thread stands, for those who follow a run beside the program's text.

use super::code::Operation;
use super::{Code, Configuration, thread_name};
use crate::{Stack, tree::SpanId};

/// A thread that has a step to take, or waits at a fork.
pub struct Standing {
    /// Of the statement.
    pub span: SpanId,
    /// Whether the step is the test of a loop, or an `await`.
    pub is_test: bool,
    /// Whether it assigns the results of a call.
    pub is_return: bool,
    /// The threads for which it waits, finished or not.
    pub children: Vec<usize>,
}

impl Code {
    /// Each such thread, with its number.
    pub fn standings(&self, configuration: &Configuration) -> Vec<(usize, Standing)> {
        (0..configuration.threads.len())
            .filter_map(|thread| Some((thread, self.standing(configuration, thread)?)))
            .collect()
    }

    /// `None` if the thread has ended, or has not begun.
    pub fn standing(&self, configuration: &Configuration, thread: usize) -> Option<Standing> {
        let instruction = self.instruction(configuration.position(thread))?;
        Some(Standing {
            span: instruction.span,
            is_test: matches!(instruction.operation, Operation::While { .. } | Operation::Atomic { .. }),
            is_return: matches!(instruction.operation, Operation::Return(_)),
            children: self.children(configuration, thread).collect(),
        })
    }
}

impl Configuration {
    /// The values that the code of a thread can name.
    pub fn seen_by(&self, thread: usize) -> Stack {
        self.variables(thread).into_owned()
    }

    /// As in a trace.
    pub fn name_of(&self, thread: usize) -> String {
        thread_name(thread, &self.indices(thread))
    }
}
