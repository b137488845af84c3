//! Bounds on a program with a claim. Its preexpectation nests once for each statement, and each level lists its
//! variables.

use super::Rules;
use crate::{Diagnostic, depth};
use cqsl_runtime::tree::{Program, for_each_statement};

const MOST_VARIABLES: usize = 2048;

impl Rules<'_> {
    /// Rejects the program if it is too large to prove anything about.
    pub(super) fn is_within_limits(&mut self, program: &Program) -> bool {
        let (mut statements, most_statements) = (0, depth::most_depth());
        for_each_statement(&program.body, &mut |_| statements += 1);
        let variables = program.parameters.len() + program.locals.len() + program.claim.logical.len();
        let message = if statements > most_statements {
            format!("this program has more than {most_statements} statements")
        } else if variables > MOST_VARIABLES {
            format!("this program has more than {MOST_VARIABLES} variables")
        } else {
            return true;
        };
        let help = "that is a limit of cqsl on a program with a claim: use a loop, or keep values in cells";
        self.reject(Diagnostic::invalid(self.name_span(), message).help(help));
        false
    }

    /// Counts a statement or a round of an unrolled loop, and rejects the program at the first that is too many.
    pub(super) fn may_apply_more(&mut self) -> bool {
        let most = 2 * depth::most_depth();
        self.applied = self.applied.saturating_add(1);
        if self.applied == most + 1 {
            let message = format!(
                "this program has more than {most} statements and rounds, with loops unrolled and calls inlined"
            );
            let help = "that is a limit of cqsl: give a `for` an invariant, or a callee a claim";
            self.reject(Diagnostic::invalid(self.name_span(), message).help(help));
        }
        self.applied <= most
    }
}
