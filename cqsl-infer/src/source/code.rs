//! Prints code without its annotations.

use super::twin::by_clause;
use cqsl_runtime::tree::{
    Expr, Module, Program, Range, Statement, StatementKind, Thread, Use, VarId, is_unnamed, print,
};

pub(super) struct Code<'m>(pub &'m Module, pub &'m Program);

impl Code<'_> {
    pub fn block(&self, block: &[Statement], indent: &str) -> String {
        let inner = format!("{indent}    ");
        match &self.statements(block, &inner)[..] {
            [] => "{ }".to_owned(),
            [only] if !only.contains('{') => format!("{{ {only} }}"),
            lines => {
                format!("{{{}\n{indent}}}", lines.iter().map(|line| format!("\n{inner}{line}")).collect::<String>())
            }
        }
    }

    pub fn statements(&self, block: &[Statement], indent: &str) -> Vec<String> {
        use StatementKind::*;
        let (module, of) = (self.0, |block: &[Statement]| self.block(block, indent));
        let each = |statement: &Statement| {
            let head = print::statement_head(module, statement);
            vec![match &statement.kind {
                Assert(_) | Use(_) | Ghost(_) => return Vec::new(),
                Block(body) | Share { body, .. } | Frame { body, .. } => return self.statements(body, indent),
                Either(blocks) => {
                    format!("either {}", blocks.iter().map(|block| of(block)).collect::<Vec<_>>().join(" or "))
                }
                Choice { probability, left, right } => {
                    format!("{} [{}] {}", of(left), print::expression(module, probability), of(right))
                }
                If { yes, no, .. } if !no.is_empty() => format!("{head} {} else {}", of(yes), of(no)),
                If { yes: body, .. } | While { body, .. } | For { body, .. } | Atomic(body) | Await { body, .. } => {
                    format!("{head} {}", of(body))
                }
                Threads(threads) => {
                    threads.iter().map(|thread| self.thread(thread, indent)).collect::<Vec<_>>().join(" || ")
                }
                Call(call) => format!("{head}{};", call.by.as_ref().and_then(|by| self.by(by)).unwrap_or_default()),
                _ => format!("{head};"),
            }]
        };
        block.iter().flat_map(each).collect()
    }

    /// The `by` of a call stays, unless it names a variable of the program's own proof.
    fn by(&self, by: &Use) -> Option<String> {
        let Code(module, program) = *self;
        let binding = |(id, value): &(VarId, Expr)| {
            let is_code = value.free.iter().all(|it| program.parameters.contains(it) || program.locals.contains(it));
            is_code.then(|| format!("{} = {}", module.variable(*id).name, print::expression(module, value)))
        };
        let bindings: Vec<String> = by.bindings.iter().map(binding).collect::<Option<_>>()?;
        Some(by_clause(&module.item(by.claim).name, &bindings))
    }

    fn thread(&self, thread: &Thread, indent: &str) -> String {
        let members = thread.family.as_ref().map_or(String::new(), |family| {
            let (name, Range { start, end, inclusive }) = (&self.0.variable(family.index).name, &family.range);
            let [start, end] = [start, end].map(|bound| print::expression(self.0, bound));
            format!(
                "{} in {start}..{}{end} ",
                if is_unnamed(name) { "_" } else { name },
                if *inclusive { "=" } else { "" }
            )
        });
        format!("thread {members}{}", self.block(&thread.body, indent))
    }
}
