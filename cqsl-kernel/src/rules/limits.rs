//! Bounds on a program with a claim. Its preexpectation nests once for each statement, and each level lists its
//! variables.

use super::Rules;
use super::side_conditions::written;
use crate::depth;
use cqsl_messages::Diagnostic;
use cqsl_runtime::tree::{Lemma, Program, Statement, for_each_statement};

const MOST_VARIABLES: usize = 2048;

impl Rules<'_> {
    /// Rejects the program if it is too large to prove anything about.
    pub(super) fn is_within_limits(&mut self, program: &Program) -> bool {
        let variables = program.parameters.len() + program.locals.len() + program.claim.logical.len();
        let help = "that is a limit of cqsl on a program with a claim: use a loop, or keep values in cells";
        self.is_small_enough("program", &program.body, variables, help)
    }

    pub(super) fn proof_is_within_limits(&mut self, lemma: &Lemma) -> bool {
        let (variables, help) =
            (lemma.parameters.len() + written(&lemma.proof).len(), "that is a limit of cqsl: split it");
        lemma.proof.is_empty() || self.is_small_enough("lemma", &lemma.proof, variables, help)
    }

    fn is_small_enough(&mut self, item: &str, body: &[Statement], variables: usize, help: &str) -> bool {
        let (mut statements, most_statements) = (0, depth::most_depth());
        for_each_statement(body, &mut |_| statements += 1);
        let message = if statements > most_statements {
            format!("this {item} has more than {most_statements} statements")
        } else if variables > MOST_VARIABLES {
            format!("this {item} has more than {MOST_VARIABLES} variables")
        } else {
            return true;
        };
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
