//! Cuts a written proof of threads into one obligation for each step, by asserting the stages that it sets.

use crate::model::terms::constant;
use crate::source::{Edit, Layout};
use cqsl_runtime::tree::{
    Module, Program, Statement, StatementKind, Thread, VarId, for_each_statement, print, written,
};

/// Empty if a thread has an `assert` already.
pub fn cuts(module: &Module, program: &Program, layout: &Layout<'_>) -> Vec<Edit> {
    let (mut edits, mut has_cuts) = (Vec::new(), false);
    for_each_statement(&program.body, &mut |statement| {
        let StatementKind::Threads(threads) = &statement.kind else { return };
        for thread in threads {
            for_each_statement(&thread.body, &mut |it| has_cuts |= matches!(it.kind, StatementKind::Assert(_)));
            // What a thread pays or owns would be lost at a cut.
            if thread.requires.as_ref().is_none_or(|it| matches!(it.kind, cqsl_runtime::tree::ExprKind::Iverson(_))) {
                Cutter { module, layout, thread, threads }.block(&thread.body, &mut edits);
            }
        }
    });
    if has_cuts { Vec::new() } else { edits }
}

struct Cutter<'a> {
    module: &'a Module,
    layout: &'a Layout<'a>,
    thread: &'a Thread,
    threads: &'a [Thread],
}

impl Cutter<'_> {
    /// The thread's `ensures` names it, and no other thread writes it.
    fn is_stage(&self, id: VarId) -> bool {
        let is_own = match &self.thread.family {
            Some(family) => family.private.iter().any(|it| it.variable == id),
            None => self.threads.iter().filter(|it| written(&it.body).contains_key(&id)).count() == 1,
        };
        is_own && self.thread.ensures.as_ref().is_some_and(|it| it.free.contains(&id))
    }

    fn block(&self, block: &[Statement], edits: &mut Vec<Edit>) {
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
                _ => statement.blocks().into_iter().for_each(|inner| self.block(inner, edits)),
            }
            if !block.get(at + 1).is_some_and(|next| matches!(next.kind, StatementKind::Ghost(_)))
                && let Some((id, value)) = stage.take()
            {
                let assertion = format!(
                    " assert [{} == {}];",
                    self.module.variable(id).name,
                    print::expression(self.module, value)
                );
                edits.push(self.layout.after(self.layout.end(statement), assertion, statement.span));
            }
        }
    }
}
