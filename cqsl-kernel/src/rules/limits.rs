//! Bounds on a program with a claim. Its preexpectation nests once for each statement, and each level lists its
//! variables.

use super::Rules;
use super::errors::{self, Excess};
use crate::depth;
use cqsl_runtime::tree::{Lemma, Program, Statement, for_each_statement, written};

const MOST_VARIABLES: usize = 2048;

impl Rules<'_> {
    /// Rejects the program if it is too large to prove anything about.
    pub(super) fn is_within_limits(&mut self, program: &Program) -> bool {
        self.is_small_enough(
            &program.body,
            program.parameters.len() + program.locals.len() + program.claim.logical.len(),
        )
    }

    pub(super) fn proof_is_within_limits(&mut self, lemma: &Lemma) -> bool {
        lemma.proof.is_empty()
            || self.is_small_enough(&lemma.proof, lemma.parameters.len() + written(&lemma.proof).len())
    }

    fn is_small_enough(&mut self, body: &[Statement], variables: usize) -> bool {
        let (mut statements, most) = (0, depth::most_depth());
        for_each_statement(body, &mut |_| statements += 1);
        (statements <= most || self.exceeds(Excess::Statements(most)))
            && (variables <= MOST_VARIABLES || self.exceeds(Excess::Variables(MOST_VARIABLES)))
    }

    /// Counts a statement or a round of an unrolled loop, and rejects the program at the first that is too many.
    pub(super) fn may_apply_more(&mut self) -> bool {
        let most = 2 * depth::most_depth();
        self.known.applied = self.known.applied.saturating_add(1);
        self.known.applied <= most || self.known.applied == most + 1 && self.exceeds(Excess::Applications(most))
    }

    /// Rejects the program if one more call would nest too deeply. Nothing more is then applied.
    pub(super) fn may_inline(&mut self) -> bool {
        let most = depth::most_depth() / 2;
        if self.scope.depth >= most {
            self.known.applied = u32::MAX;
        }
        self.scope.depth < most || self.exceeds(Excess::Calls(most))
    }

    /// Gives `false`.
    fn exceeds(&mut self, excess: Excess) -> bool {
        self.reject(errors::too_large(self.name_span(), self.module.lemma(self.item).is_some(), excess));
        false
    }
}
