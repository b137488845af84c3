//! A program whose ghost code runs, and whose annotations have a place in a run.

use cqsl_kernel::rules::build::truth;
use cqsl_runtime::tree::{Block, Expr, Family, SpanId, Statement, StatementKind, for_each_statement};
use std::collections::BTreeSet;

/// An annotation, and when it is to hold.
pub struct Watch {
    pub role: &'static str,
    pub expectation: Expr,
    /// A thread stands at one of these statements.
    pub at: BTreeSet<SpanId>,
    /// And at its test.
    pub at_test: bool,
    /// Those whose members it may speak of.
    pub families: Vec<Family>,
}

#[derive(Default)]
pub struct Watched {
    pub watches: Vec<Watch>,
    /// The steps that stand for ghost code.
    pub ghosts: BTreeSet<SpanId>,
    /// The steps that only mark the place of an annotation.
    pub marks: BTreeSet<SpanId>,
}

impl Watched {
    /// Turns ghost code into atomic regions, and each annotation between statements into an empty `if`.
    pub fn prepare(&mut self, block: &mut Block) {
        for statement in block {
            statement.blocks_mut().into_iter().for_each(|inner| self.prepare(inner));
            let span = statement.span;
            match &mut statement.kind {
                StatementKind::Ghost(code) => {
                    self.ghosts.insert(span);
                    statement.kind = StatementKind::Atomic(std::mem::take(code));
                }
                StatementKind::Assert(expectation) => *statement = self.mark("the assertion", &expectation.clone()),
                // Under `within k`, it need not hold at each test.
                StatementKind::While { invariant: Some(invariant), within: 1, .. }
                | StatementKind::For { invariant: Some(invariant), .. }
                | StatementKind::Await { invariant: Some(invariant), .. } => {
                    self.watch("the invariant", invariant, BTreeSet::from([span])).at_test = true
                }
                StatementKind::Share { resource, body, .. } => {
                    let mut within = BTreeSet::new();
                    for_each_statement(body, &mut |it| _ = within.insert(it.span));
                    let families = body.iter().flat_map(Statement::families).map(|it| it.1.clone()).collect();
                    self.watch("the resource invariant", resource, within).families = families;
                }
                StatementKind::Threads(threads) => {
                    for thread in threads {
                        let requires = thread.requires.iter().map(|it| self.mark("the thread's `requires`", it));
                        thread.body.splice(0..0, requires.collect::<Vec<_>>());
                        thread.body.extend(thread.ensures.iter().map(|it| self.mark("the thread's `ensures`", it)));
                    }
                }
                _ => {}
            }
        }
    }

    fn watch(&mut self, role: &'static str, annotation: &Expr, at: BTreeSet<SpanId>) -> &mut Watch {
        let (expectation, position) = (annotation.split_mean().0.clone(), self.watches.len());
        self.watches.push(Watch { role, expectation, at, at_test: false, families: Vec::new() });
        &mut self.watches[position]
    }

    fn mark(&mut self, role: &'static str, annotation: &Expr) -> Statement {
        let span = annotation.span;
        self.marks.insert(span);
        self.watch(role, annotation, BTreeSet::from([span]));
        Statement { kind: StatementKind::If { condition: truth(true, span), yes: Vec::new(), no: Vec::new() }, span }
    }
}
