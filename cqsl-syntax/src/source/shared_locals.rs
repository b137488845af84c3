//! Warns of a variable that threads share although nothing else names it, as when one was pasted from the other.

use super::Parsed;
use cqsl_messages::{Diagnostic, Kind};
use cqsl_runtime::tree::{ItemId, Module, SpanId, Statement, StatementKind, VarId, for_each_statement};
use std::collections::{BTreeMap, BTreeSet};

/// What the code of a block does with one variable.
#[derive(Default)]
struct Uses {
    count: usize,
    first_write: Option<SpanId>,
}

impl Parsed {
    /// The warnings that bear on a run of this program, so also those of the programs that it calls.
    pub fn warnings_for_run(&self, program: ItemId) -> Vec<Diagnostic> {
        let (mut pending, mut reached) = (vec![program], BTreeSet::new());
        while let Some(next) = pending.pop() {
            let Some(program) = self.module.program(next).filter(|_| reached.insert(next)) else { continue };
            for_each_statement(&program.body, &mut |statement| {
                if let StatementKind::Call(call) = &statement.kind {
                    pending.push(call.callee);
                }
            });
        }
        reached.into_iter().flat_map(|id| self.shared_locals(id)).collect()
    }

    /// The warnings for one program.
    pub fn shared_locals(&self, id: ItemId) -> Vec<Diagnostic> {
        let Some(program) = self.module.program(id) else { return Vec::new() };
        let mut everywhere = uses(&program.body);
        // A caller names these.
        everywhere.retain(|variable, _| !program.parameters.contains(variable) && !program.results.contains(variable));
        let mut warnings = Vec::new();
        for_each_statement(&program.body, &mut |statement| {
            let StatementKind::Threads(threads) = &statement.kind else { return };
            let mut writers = BTreeMap::<VarId, (usize, Vec<SpanId>)>::new();
            for (variable, Uses { count, first_write }) in threads.iter().flat_map(|thread| uses(&thread.body)) {
                let Some(write) = first_write else { continue };
                let (total, writes) = writers.entry(variable).or_default();
                *total += count;
                writes.push(write);
            }
            for (variable, (total, writes)) in writers {
                if let [first, second, ..] = writes[..]
                    && everywhere.get(&variable).is_some_and(|uses| uses.count == total)
                {
                    everywhere.remove(&variable);
                    warnings.push(warning(&self.module, variable, first, second));
                }
            }
        });
        warnings
    }
}

fn uses(block: &[Statement]) -> BTreeMap<VarId, Uses> {
    let mut uses = BTreeMap::<VarId, Uses>::new();
    for_each_statement(block, &mut |statement| {
        for variable in statement.names() {
            uses.entry(variable).or_default().count += 1;
        }
        for target in statement.targets() {
            uses.entry(*target).or_default().first_write.get_or_insert(statement.span);
        }
    });
    uses
}

fn warning(module: &Module, variable: VarId, first: SpanId, second: SpanId) -> Diagnostic {
    let name = &module.variable(variable).name;
    Diagnostic::new(Kind::Warning, second, format!("two threads write the same `{name}`, and no code outside them names it"))
        .related(first, "the other thread writes it here")
        .help("threads share their variables: rename it in one of them, or write it before they start if they should share it")
}
