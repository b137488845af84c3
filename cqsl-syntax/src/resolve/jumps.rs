//! Where `break`, `continue` and `return` may stand.

use super::Resolver;
use crate::parse::ast::{Simple, Statement, StatementKind};
use cqsl_messages::jumps::{self, Wall};
use cqsl_runtime::tree::{Jump, SpanId};

/// What surrounds a statement.
#[derive(Clone, Copy, Default)]
pub(super) struct Around {
    in_loop: bool,
    /// The innermost thing that no jump may leave.
    wall: Option<(Wall, SpanId)>,
    /// The same, if it is inside the innermost loop.
    wall_in_loop: Option<(Wall, SpanId)>,
}

impl Around {
    fn behind(self, wall: Wall, span: SpanId) -> Around {
        Around { wall: Some((wall, span)), wall_in_loop: Some((wall, span)), ..self }
    }
}

impl Resolver<'_> {
    pub(super) fn check_jumps(&mut self, block: &[Statement], around: Around) {
        use StatementKind::*;
        for statement in block {
            let span = statement.span;
            let inside = match &*statement.kind {
                Simple(self::Simple::Jump(jump)) => {
                    self.check_jump(*jump, span, around);
                    continue;
                }
                Threads(threads) => {
                    threads.iter().for_each(|it| self.check_jumps(&it.body, around.behind(Wall::Thread, it.span)));
                    continue;
                }
                // It holds no jump at all.
                Ghost(_) => continue,
                While { .. } | For { .. } => Around { in_loop: true, wall_in_loop: None, ..around },
                Atomic(_) => around.behind(Wall::Atomic, span),
                Await { .. } => around.behind(Wall::Await, span),
                // Without its proof, a program has plain blocks in their place.
                Share { .. } if !self.bare => around.behind(Wall::Share, span),
                Frame { .. } if !self.bare => around.behind(Wall::Frame, span),
                _ => around,
            };
            statement.blocks().into_iter().for_each(|inner| self.check_jumps(inner, inside));
        }
    }

    fn check_jump(&mut self, jump: Jump, span: SpanId, around: Around) {
        if jump != Jump::Return && !around.in_loop {
            // The head of its loop may have a syntax error.
            if ["while", "for", "loop"].iter().any(|word| self.scope.in_doubt.contains(*word)) {
                self.broken = Some(self.earlier_error());
            } else {
                self.report(jumps::outside_loop(span, jump));
            }
        } else if let Some((wall, start)) = if jump == Jump::Return { around.wall } else { around.wall_in_loop } {
            self.report(jumps::leaves(span, jump, wall, start));
        }
    }
}
