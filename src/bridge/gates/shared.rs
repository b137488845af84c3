//! Which statements of a model are shared accesses.

use cqsl_runtime::tree::{ItemId, Module, SpanId, Statement, StatementKind as Kind, Thread, VarId, private_within};
use std::collections::{BTreeMap, BTreeSet};

/// The statements that read, and those that write, a cell or a variable that threads share. A region does both.
#[derive(Default)]
pub(super) struct Shared {
    pub reads: BTreeSet<SpanId>,
    pub writes: BTreeSet<SpanId>,
    /// The regions that can flip a coin. A run does not record how it fell.
    pub random_regions: BTreeSet<SpanId>,
}

impl Shared {
    pub fn of(module: &Module) -> Shared {
        let mut shared = Shared::default();
        for program in module.item_ids().filter_map(|item| module.program(item)) {
            real(&program.body).into_iter().for_each(|statement| shared.add(module, statement));
        }
        shared
    }

    fn add(&mut self, module: &Module, statement: &Statement) {
        let span = statement.span;
        self.reads.extend(statement.operands().iter().any(|operand| operand.loads()).then_some(span));
        match &statement.kind {
            Kind::Read { .. } => self.reads.extend([span]),
            Kind::Write { .. } | Kind::New { .. } | Kind::Free { .. } => self.writes.extend([span]),
            Kind::Atomic(body) | Kind::Await { body, .. } => {
                self.writes.insert(span);
                self.random_regions.extend(has_coin(module, body).then_some(span));
            }
            Kind::Threads(threads) => {
                let variables = shared_variables(threads);
                for inner in threads.iter().flat_map(|thread| real(&thread.body)) {
                    self.reads.extend(inner.reads().any(|it| variables.contains(&it)).then_some(inner.span));
                    self.writes.extend(inner.targets().iter().any(|it| variables.contains(it)).then_some(inner.span));
                }
            }
            _ => {}
        }
    }
}

/// Those that one of the threads writes and another names. Ghost code does not count, as real code has none.
fn shared_variables(threads: &[Thread]) -> BTreeSet<VarId> {
    let (mut users, mut written) = (BTreeMap::<VarId, usize>::new(), BTreeSet::new());
    for thread in threads {
        let (statements, private) = (real(&thread.body), private_within(thread));
        written.extend(statements.iter().flat_map(|statement| statement.targets()).copied());
        for variable in statements.iter().flat_map(|statement| statement.names()).collect::<BTreeSet<_>>() {
            let among_members = thread.family.is_some() && private.iter().all(|it| it.variable != variable);
            *users.entry(variable).or_default() += 1 + usize::from(among_members);
        }
    }
    written.retain(|variable| users[variable] > 1);
    written
}

fn has_coin(module: &Module, body: &[Statement]) -> bool {
    let (mut pending, mut called) = (real(body), BTreeSet::<ItemId>::new());
    while let Some(statement) = pending.pop() {
        match &statement.kind {
            Kind::Choice { .. } | Kind::Uniform { .. } => return true,
            Kind::Call(call) if called.insert(call.callee) => {
                pending.extend(module.program(call.callee).into_iter().flat_map(|callee| real(&callee.body)));
            }
            _ => {}
        }
    }
    false
}

/// The statements at any depth, but for ghost code.
fn real(block: &[Statement]) -> Vec<&Statement> {
    let (mut found, mut pending) = (Vec::new(), Vec::from_iter(block));
    while let Some(statement) = pending.pop() {
        if !matches!(statement.kind, Kind::Ghost(_)) {
            pending.extend(statement.blocks().into_iter().flatten());
            found.push(statement);
        }
    }
    found
}
