//! Warns of a local that is assigned and never named again.
//!
//! Rust and the explorer can read any local after a run, so that alone is no mistake. It is taken for one if the name is
//! nearly that of a variable in use, or if the program has a claim and says with `->` what its outputs are. A
//! program with neither a claim nor results has nothing but its locals to show, and gets no warning.

use cqsl_messages::spelling::nearest;
use cqsl_messages::{Diagnostic, Kind};
use cqsl_runtime::tree::{Instance, Module, Program, SpanId, StatementKind, VarId, for_each_statement};
use std::collections::{BTreeMap, BTreeSet};

/// Shorter names are near each other by chance.
const SHORTEST: usize = 4;
/// Each search takes time for every name.
const MOST_SEARCHES: usize = 100;

pub(super) fn of(module: &Module, program: &Program, uses: &[Instance], claimed: &BTreeSet<VarId>) -> Vec<Diagnostic> {
    if !program.has_claim() && program.results.is_empty() {
        return Vec::new();
    }
    let (mut used, mut assigned) = (BTreeSet::new(), BTreeMap::<VarId, SpanId>::new());
    used.extend(uses.iter().flat_map(|instance| &instance.arguments).flat_map(|argument| &argument.free));
    used.extend(&program.parameters);
    for_each_statement(&program.body, &mut |statement| {
        used.extend(statement.reads());
        used.extend(statement.annotations().into_iter().flat_map(|annotation| &annotation.free));
        match &statement.kind {
            StatementKind::Threads(threads) => {
                let clauses = threads.iter().flat_map(|thread| thread.requires.iter().chain(&thread.ensures));
                used.extend(clauses.flat_map(|clause| &clause.free));
                // The `share` around a family comes first, and names a private variable by its array.
                let private = statement.families().flat_map(|(_, family)| &family.private);
                let gathered: Vec<_> = private.filter(|it| used.contains(&it.across)).map(|it| it.variable).collect();
                used.extend(gathered);
            }
            // Any other write may be there for its effect.
            StatementKind::Assign { targets, value } if !value.loads() => {
                for target in targets {
                    assigned.entry(*target).or_insert(statement.span);
                }
            }
            _ => {}
        }
    });
    used.extend(program.locals.iter().filter(|local| claimed.contains(local)));
    let name_of = |variable: &VarId| module.variable(*variable).name.as_str();
    let lists_outputs = program.has_claim() && !program.results.is_empty();
    let unused = assigned.iter().filter(|(it, _)| !used.contains(it) && !name_of(it).starts_with('_'));
    let warning = |(variable, span): (&VarId, &SpanId)| {
        let name = name_of(variable);
        let meant = nearest(name, used.iter().map(name_of).filter(|other| may_be_misspelt(name, other)));
        let silence = format!("if it is meant, call it `_{name}`");
        let help = match meant {
            Some(meant) => format!("did you mean `{meant}`? Or, {silence}"),
            None if lists_outputs => format!("remove it or make it a result; {silence}"),
            None => return None,
        };
        Some(Diagnostic::new(Kind::Warning, *span, format!("`{name}` is written, and never named again")).help(help))
    };
    unused.take(MOST_SEARCHES).filter_map(warning).collect()
}

/// Not so for names of a series, such as `seen1` and `seen2`, or `flag_a` and `flag_b`.
fn may_be_misspelt(name: &str, other: &str) -> bool {
    fn stem(name: &str) -> &str {
        let name = name.trim_end_matches(|it: char| it.is_ascii_digit() || it.is_ascii_uppercase());
        name.rsplit_once('_').filter(|(_, tag)| tag.len() <= 1).map_or(name, |(stem, _)| stem)
    }
    name.len().min(other.len()) >= SHORTEST && stem(name) != stem(other)
}
