//! Who writes and who names a variable. The resolver and the rules must agree on it, so both ask here.

use super::{Family, Private, SpanId, Statement, StatementKind, Thread, VarId, for_each_statement};
use std::collections::{BTreeMap, BTreeSet};

/// The name of the index of a program's `number`th `for _`. No text can name it.
pub fn unnamed_index(number: usize) -> String {
    format!("_#{number}")
}

/// Whether a variable of this name is the index of a `for _`.
pub fn is_unnamed(name: &str) -> bool {
    name.starts_with("_#")
}

impl Statement {
    /// Those that this statement itself starts.
    pub fn families(&self) -> impl Iterator<Item = (&Thread, &Family)> {
        let threads = if let StatementKind::Threads(threads) = &self.kind { &threads[..] } else { &[] };
        threads.iter().filter_map(|thread| Some((thread, thread.family.as_ref()?)))
    }

    /// The variables that this statement itself reads, so none of an annotation.
    pub fn reads(&self) -> impl Iterator<Item = VarId> {
        let bounds = self.families().flat_map(|(_, family)| [&family.range.start, &family.range.end]);
        self.operands().into_iter().chain(bounds).flat_map(|operand| &operand.free).copied()
    }

    /// Those that it reads or writes.
    pub fn names(&self) -> impl Iterator<Item = VarId> {
        self.reads().chain(self.targets().iter().copied())
    }
}

/// The variables that a block writes, each with its first write.
pub fn written(block: &[Statement]) -> BTreeMap<VarId, SpanId> {
    let mut writes = BTreeMap::new();
    for_each_statement(block, &mut |statement| {
        let across = statement.families().flat_map(|(_, family)| &family.private).map(|private| &private.across);
        for &target in statement.targets().iter().chain(across) {
            writes.entry(target).or_insert(statement.span);
        }
    });
    writes
}

/// The variables that the code of a block names, ghost code included.
pub fn named(block: &[Statement]) -> BTreeSet<VarId> {
    let mut names = BTreeSet::new();
    for_each_statement(block, &mut |statement| names.extend(statement.names()));
    names
}

/// The variables that are private to the thread if it is a family, and to the families inside it.
pub fn private_within(thread: &Thread) -> Vec<Private> {
    let mut families: Vec<_> = thread.family.iter().collect();
    for_each_statement(&thread.body, &mut |statement| families.extend(statement.families().map(|(_, it)| it)));
    families.iter().flat_map(|family| &family.private).copied().collect()
}

fn with_their_arrays(private: &[Private]) -> BTreeSet<VarId> {
    private.iter().flat_map(|it| [it.variable, it.across]).collect()
}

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

/// The threads of one `||`. What each does is worked out once, so many threads cost their sum.
pub struct Fork<'s> {
    pub threads: &'s [Thread],
    writes: Uses,
    names: Uses,
}

impl<'s> Fork<'s> {
    pub fn of(threads: &'s [Thread]) -> Fork<'s> {
        let (mut writes, mut names) = (Uses::default(), Uses::default());
        for (position, thread) in threads.iter().enumerate() {
            let private = thread.family.as_ref().map_or(&[][..], |family| &family.private);
            let (own, all) = (with_their_arrays(private), with_their_arrays(&private_within(thread)));
            let note = |uses: &mut Uses, variable: VarId, span: SpanId, is_shared: bool| {
                let among_members = is_shared && thread.family.is_some();
                uses.0.entry(variable).or_default().push(Use { position, span, among_members });
            };
            for (variable, span) in written(&thread.body).into_iter().filter(|write| !own.contains(&write.0)) {
                note(&mut writes, variable, span, !all.contains(&variable));
            }
            private.iter().for_each(|private| note(&mut writes, private.across, thread.span, true));
            for variable in named(&thread.body) {
                note(&mut names, variable, thread.span, !all.contains(&variable));
            }
        }
        Fork { threads, writes, names }
    }

    /// Where any of the threads writes the variable, unless it is private to that one.
    pub fn first_write(&self, variable: VarId) -> Option<SpanId> {
        Some(self.writes.0.get(&variable)?.first()?.span)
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
