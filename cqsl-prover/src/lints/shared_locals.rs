//! Warns of a variable that threads share although nothing else names it, as when one was pasted from the other.

use cqsl_messages::{Diagnostic, Kind};
use cqsl_runtime::tree::{Module, Program, SpanId, Statement, StatementKind, VarId, for_each_statement};
use std::collections::{BTreeMap, BTreeSet};

/// What the code of a block does with one variable.
#[derive(Default)]
struct Uses {
    count: usize,
    first_write: Option<SpanId>,
}

pub(super) fn between_threads(module: &Module, program: &Program) -> Vec<Diagnostic> {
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
                warnings.push(warning(module, variable, first, second));
            }
        }
    });
    warnings
}

/// A temporary of one family is private. If a second family has one of the same name, neither is.
pub(super) fn between_families(module: &Module, program: &Program, outputs: &BTreeSet<VarId>) -> Vec<Diagnostic> {
    let mut warnings = Vec::new();
    // For each variable: how often families name it, and those for which it is a temporary.
    let mut inside = BTreeMap::new();
    count_in_families(&program.body, &mut Vec::new(), &mut inside);
    let everywhere = uses(&program.body);
    for (variable, (total, writes)) in inside {
        if let [first, second, ..] = writes[..]
            && everywhere[&variable].count == total
            && !outputs.contains(&variable)
        {
            let name = &module.variable(variable).name;
            let message = format!("two families use the same `{name}`, so all members of each share it");
            let warning = Diagnostic::new(Kind::Warning, second, message)
                .related(first, "the other family writes it here")
                .note("a variable is private to each member only if no code outside that one family names it")
                .help("rename it in one of them, or write it before they start if the members should share it");
            warnings.push(warning);
        }
    }
    warnings
}

/// Counts each use for the innermost family around it, which has the variables that it has met so far in `around`.
fn count_in_families(
    block: &[Statement],
    around: &mut Vec<BTreeSet<VarId>>,
    inside: &mut BTreeMap<VarId, (usize, Vec<SpanId>)>,
) {
    for statement in block {
        if let Some(met) = around.last_mut() {
            statement.names().for_each(|variable| inside.entry(variable).or_default().0 += 1);
            met.extend(statement.reads());
            for target in statement.targets().iter().filter(|target| met.insert(**target)) {
                inside.entry(*target).or_default().1.push(statement.span);
            }
        }
        let StatementKind::Threads(threads) = &statement.kind else {
            statement.blocks().into_iter().for_each(|inner| count_in_families(inner, around, inside));
            continue;
        };
        for thread in threads {
            let outer = around.len();
            around.extend(thread.family.as_ref().map(|_| BTreeSet::new()));
            count_in_families(&thread.body, around, inside);
            around.truncate(outer);
        }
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
