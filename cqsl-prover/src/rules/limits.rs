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
}
