//! Which thread of a `||` writes and names which variable. It is worked out once, so many threads cost their sum.

use super::side_conditions::{named, written};
use cqsl_runtime::tree::{Private, SpanId, StatementKind, Thread, VarId, for_each_statement};
use std::collections::BTreeMap;

struct Use {
    position: usize,
    span: SpanId,
    /// Whether the thread is a family whose members share the variable.
    among_members: bool,
}

#[derive(Default)]
struct Uses(BTreeMap<VarId, Vec<Use>>);

impl Uses {
    fn beside(&self, position: usize, variable: VarId) -> Option<SpanId> {
        Some(self.0.get(&variable)?.iter().find(|it| it.position != position || it.among_members)?.span)
    }
}

pub(super) struct Fork<'s> {
    pub threads: &'s [Thread],
    writes: Uses,
    names: Uses,
}

impl<'s> Fork<'s> {
    pub fn of(threads: &'s [Thread]) -> Fork<'s> {
        let (mut writes, mut names) = (Uses::default(), Uses::default());
        for (position, thread) in threads.iter().enumerate() {
            let (own, all) = (thread.family.as_ref().map_or(&[][..], |family| &family.private), private_within(thread));
            let is_among =
                |private: &[Private], it: VarId| private.iter().any(|one| one.variable == it || one.across == it);
            let note = |uses: &mut Uses, variable: VarId, span: SpanId, is_shared: bool| {
                let among_members = is_shared && thread.family.is_some();
                uses.0.entry(variable).or_default().push(Use { position, span, among_members });
            };
            for (variable, span) in written(&thread.body).into_iter().filter(|write| !is_among(own, write.0)) {
                note(&mut writes, variable, span, !is_among(&all, variable));
            }
            own.iter().for_each(|private| note(&mut writes, private.across, thread.span, true));
            for variable in named(&thread.body) {
                note(&mut names, variable, thread.span, !is_among(&all, variable));
            }
        }
        Fork { threads, writes, names }
    }

    /// Where another thread writes the variable, or another member if the thread at this position is a family.
    pub fn write_beside(&self, position: usize, variable: VarId) -> Option<SpanId> {
        self.writes.beside(position, variable)
    }

    /// Likewise, whether the code of another names it.
    pub fn is_named_beside(&self, position: usize, variable: VarId) -> bool {
        self.names.beside(position, variable).is_some()
    }

    /// Whether there is a family, or the code of one thread names what another writes.
    pub fn has_interference(&self) -> bool {
        let is_disturbed = |(variable, uses): (&VarId, &Vec<Use>)| {
            uses.iter().any(|it| self.write_beside(it.position, *variable).is_some())
        };
        self.threads.iter().any(|thread| thread.family.is_some()) || self.names.0.iter().any(is_disturbed)
    }
}

/// The variables that are private to the thread if it is a family, and to the families inside it.
pub(super) fn private_within(thread: &Thread) -> Vec<Private> {
    let mut families: Vec<_> = thread.family.iter().collect();
    for_each_statement(&thread.body, &mut |statement| {
        if let StatementKind::Threads(inner) = &statement.kind {
            families.extend(inner.iter().flat_map(|thread| &thread.family));
        }
    });
    families.iter().flat_map(|family| &family.private).copied().collect()
}
