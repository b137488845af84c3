//! How a saved scheduler names a state.

use super::file;
use crate::interface::Instance;
use crate::semantics::{Code, Configuration, Operation, Thread};
use crate::tree::{VarId, for_each_statement};
use crate::{Error, Stack};
use std::{collections::BTreeSet, sync::Arc};

pub(super) struct Names {
    code: Arc<Code>,
    version: u64,
    /// The program's own variables that some statement writes.
    written: Vec<VarId>,
    /// The names of the variables that are left out.
    ignored: BTreeSet<String>,
}

impl Names {
    pub fn new(instance: &Instance, ignored: BTreeSet<String>) -> Result<Names, Error> {
        let mut written = Vec::<VarId>::new();
        for_each_statement(&instance.program()?.body, &mut |statement| written.extend(statement.targets()));
        let program = instance.program()?;
        written.retain(|variable| program.parameters.contains(variable) || program.locals.contains(variable));
        written.retain(|variable| !ignored.contains(&instance.code.module.variable(*variable).name));
        written.sort();
        written.dedup();
        Ok(Names { code: instance.code.clone(), version: file::version(&instance.code), written, ignored })
    }

    /// `1,4,0 x=1 y=0 <1>=7`: where each thread stands, the variables that are not read-only, and the cells.
    pub fn state(&self, configuration: &Configuration) -> String {
        let threads = configuration.threads.iter().enumerate();
        let threads: Vec<String> = match self.version {
            1 => configuration.threads.iter().map(|thread| self.code.number(thread.position).to_string()).collect(),
            _ => threads
                .filter(|(_, it)| it.position.is_some() || it.member.is_some())
                .map(|(number, it)| self.thread(number, it))
                .collect(),
        };
        let variables = file::variables(&self.code.module, &self.written, configuration.stack());
        [vec![threads.join(",")], variables, file::cells(configuration.heap())].concat().join(" ")
    }

    /// `0:2+1[n=3 r=0]4`: its number, what it has as a member, each call that it has made, its position, and the
    /// numbers of the families that it waits for.
    fn thread(&self, number: usize, thread: &Thread) -> String {
        let frames = thread.frame.iter().chain(thread.suspended.iter()).zip(thread.calls.iter());
        let calls = frames.map(|(frame, call)| {
            format!("{}+{}[{}]", self.code.number(call.position), frame.first_thread, self.all(&frame.variables))
        });
        let calls: String = calls.collect::<Vec<_>>().into_iter().rev().collect();
        let member = thread.member.as_ref().map_or(String::new(), |it| format!("{{{}}}", self.all(&it.variables)));
        let position = match self.code.operation(thread.position) {
            Some(Operation::Return(_)) => 0,
            _ => self.code.number(thread.position),
        };
        let blocks = thread.blocks().iter().map(|block| format!("*{}..{}", block.start, block.end));
        format!("{number}:{member}{calls}{position}{}", blocks.collect::<String>())
    }

    fn all(&self, stack: &Stack) -> String {
        let is_named = |variable: &VarId| !self.ignored.contains(&self.code.module.variable(*variable).name);
        let variables: Vec<VarId> = stack.iter().map(|(variable, _)| variable).filter(is_named).collect();
        file::variables(&self.code.module, &variables, stack).join(" ")
    }
}
