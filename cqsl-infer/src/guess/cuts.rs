//! Cuts a written proof of threads into one obligation for each step, by asserting the stages that it sets.

use crate::model::terms::constant;
use crate::source::{Edit, Layout};
use cqsl_runtime::tree::{
    Expr, Module, Program, Statement, StatementKind, Thread, VarId, for_each_statement, print, written,
};

/// With fewer, the proof is cheap enough as it stands.
const MANY: usize = 8;

/// A statement after which a stage has a value.
type Site<'m> = (&'m Statement, VarId, &'m Expr);

/// Whether to cut before the program gets the prover's whole budget.
pub fn needs_cuts(program: &Program) -> bool {
    sites(program).len() >= MANY
}

pub fn cuts(module: &Module, program: &Program, layout: &Layout<'_>) -> Vec<Edit> {
    let edit = |(statement, stage, value): Site<'_>| {
        let assertion = format!(" assert [{} == {}];", module.variable(stage).name, print::expression(module, value));
        layout.after(layout.end(statement), assertion, statement.span)
    };
    sites(program).into_iter().map(edit).collect()
}

/// None if a thread has an `assert` already.
fn sites(program: &Program) -> Vec<Site<'_>> {
    let (mut sites, mut has_cuts) = (Vec::new(), false);
    for_each_statement(&program.body, &mut |statement| {
        let StatementKind::Threads(threads) = &statement.kind else { return };
        for thread in threads {
            for_each_statement(&thread.body, &mut |it| has_cuts |= matches!(it.kind, StatementKind::Assert(_)));
            // What a thread pays or owns would be lost at a cut.
            if thread.requires.as_ref().is_none_or(|it| matches!(it.kind, cqsl_runtime::tree::ExprKind::Iverson(_))) {
                Cutter { thread, threads }.block(&thread.body, &mut sites);
            }
        }
    });
    if has_cuts { Vec::new() } else { sites }
}

struct Cutter<'a> {
    thread: &'a Thread,
    threads: &'a [Thread],
}

impl<'a> Cutter<'a> {
    /// The thread's `ensures` names it, and no other thread writes it.
    fn is_stage(&self, id: VarId) -> bool {
        let is_own = match &self.thread.family {
            Some(family) => family.private.iter().any(|it| it.variable == id),
            None => self.threads.iter().filter(|it| written(&it.body).contains_key(&id)).count() == 1,
        };
        is_own && self.thread.ensures.as_ref().is_some_and(|it| it.free.contains(&id))
    }

    fn block(&self, block: &'a [Statement], sites: &mut Vec<Site<'a>>) {
        let mut stage = None;
        for (at, statement) in block.iter().enumerate() {
            match &statement.kind {
                StatementKind::Ghost(code) => code.iter().for_each(|it| match &it.kind {
                    StatementKind::Assign { targets, value }
                        if constant(value).is_some() && self.is_stage(targets[0]) =>
                    {
                        stage = Some((targets[0], value))
                    }
                    _ => _ = stage.take_if(|stage| written(std::slice::from_ref(it)).contains_key(&stage.0)),
                }),
                StatementKind::Atomic(_) | StatementKind::Await { .. } | StatementKind::Threads(_) => {}
                _ => statement.blocks().into_iter().for_each(|inner| self.block(inner, sites)),
            }
            if !block.get(at + 1).is_some_and(|next| matches!(next.kind, StatementKind::Ghost(_)))
                && let Some((id, value)) = stage.take()
            {
                sites.push((statement, id, value));
            }
        }
    }
}
