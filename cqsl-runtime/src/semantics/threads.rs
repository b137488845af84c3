//! Threads and their frames: where a thread stands, whose variables it names, and how it calls and returns.

use super::chain::Chain;
use super::code::{Code, Operation, Position};
use super::families::{Fork, Indices};
use super::{Configuration, Rule};
use crate::{Stack, tree::VarId};
use std::sync::Arc;

/// A call that has been made and has not returned: see [`Step::calls`](crate::Step::calls).
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct CallSite {
    program: Arc<str>,
    file: Option<String>,
    line: u32,
    pub(crate) position: Position,
}

impl CallSite {
    /// The name of the program that was called.
    pub fn program(&self) -> &str {
        &self.program
    }

    /// The file of the call, if a `use` brought that in: a path, or a name like `std::lock`.
    pub fn file(&self) -> Option<&str> {
        self.file.as_deref()
    }

    /// The source line of the call.
    pub fn line(&self) -> u32 {
        self.line
    }
}

/// What one call or one member has to itself. The threads that it starts share it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Frame {
    pub variables: Stack,
    /// The numbers of its threads count from here.
    pub first_thread: usize,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Thread {
    pub position: Position,
    /// With those that its ancestors have made.
    pub calls: Chain<CallSite>,
    /// Of the latest call that it has made itself.
    pub frame: Option<Frame>,
    /// Of its earlier calls.
    pub suspended: Chain<Frame>,
    /// Its index and private variables, from the fork to the join, if it is a member of a family.
    pub member: Option<Frame>,
    /// With those of its ancestors.
    pub indices: Indices,
    /// Present while it stands at a fork that has a family.
    pub(super) fork: Option<Arc<Fork>>,
    /// The ancestor in whose frame it began, unless it began in the program itself.
    pub(super) home: Option<usize>,
    /// Whether a family, or a call that got its numbers when it was made, holds this one.
    pub(super) is_reserved: bool,
}

impl Thread {
    pub(super) fn innermost(&self) -> Option<&Frame> {
        self.frame.as_ref().or(self.member.as_ref())
    }
}

impl Configuration {
    /// The thread that has the frame in which `thread` runs, unless that is the program's own.
    pub(super) fn host(&self, thread: usize) -> Option<usize> {
        let own = self.threads.get(thread)?;
        if own.innermost().is_some() { Some(thread) } else { own.home }
    }

    pub(super) fn frame(&self, thread: usize) -> Option<&Frame> {
        self.threads[self.host(thread)?].innermost()
    }

    /// The threads whose frames the code of `thread` can name, innermost first: members, and then at most one in a call.
    pub(super) fn hosts(&self, thread: usize) -> impl Iterator<Item = (usize, &Thread)> {
        let numbered = |host: usize| (host, &self.threads[host]);
        let outer = move |(_, host): &(usize, &Thread)| host.home.filter(|_| host.frame.is_none()).map(numbered);
        std::iter::successors(self.host(thread).map(numbered), outer)
    }

    /// The thread whose innermost frame has a variable that `thread` names, unless it is the program's own.
    pub(super) fn owner(&self, thread: usize, variable: VarId) -> Option<usize> {
        let has = |host: &Thread| host.innermost().is_some_and(|frame| frame.variables.get(variable).is_some());
        self.hosts(thread).find(|(_, host)| host.frame.is_some() || has(host)).map(|(number, _)| number)
    }

    /// How many numbers calls and families hold.
    pub(super) fn held(&self) -> usize {
        self.threads.iter().filter(|thread| thread.is_reserved).count()
    }

    /// The number of the first thread that the code of `thread` can start.
    pub(super) fn first_thread(&self, thread: usize) -> usize {
        self.frame(thread).map_or(1, |frame| frame.first_thread)
    }

    /// How many calls a thread is in.
    pub(crate) fn depth(&self, thread: usize) -> usize {
        self.threads.get(thread).map_or(0, |thread| thread.calls.len())
    }

    /// The lowest `count` adjacent numbers from `least` on that nothing holds.
    pub(super) fn reserve(&mut self, least: usize, count: usize) -> usize {
        let (threads, mut first) = (Arc::make_mut(&mut self.threads), least);
        while let Some(taken) = threads.iter().skip(first).take(count).rposition(|thread| thread.is_reserved) {
            first += taken + 1;
        }
        threads.resize_with(threads.len().max(first + count), Thread::default);
        threads[first..first + count].iter_mut().for_each(|thread| thread.is_reserved = true);
        first
    }

    pub(super) fn release(&mut self, least: usize, first: usize, count: usize) {
        let threads = Arc::make_mut(&mut self.threads);
        threads.iter_mut().skip(first).take(count).for_each(|thread| thread.is_reserved = false);
        threads.truncate(threads.iter().rposition(|thread| thread.is_reserved).map_or(least, |last| last + 1));
    }
}

impl Code {
    /// Starting threads is no step: they run as soon as their parent reaches them.
    pub(crate) fn move_to(&self, configuration: &mut Configuration, thread: usize, position: Position) {
        let Some(own) = Arc::make_mut(&mut configuration.threads).get_mut(thread) else { return };
        own.position = position;
        match self.operation(position) {
            Some(Operation::Leave) => {
                own.position = own.calls.top().and_then(|call| self.instruction(call.position)?.next)
            }
            Some(Operation::Threads(..)) => {
                for (child, start) in self.fork(configuration, thread) {
                    self.move_to(configuration, child, start);
                }
            }
            _ => {}
        }
    }

    /// What a step does to frames and threads, before it writes anything.
    pub(crate) fn regroup(&self, configuration: &mut Configuration, thread: usize, rule: Rule) {
        match rule {
            Rule::Call => self.enter(configuration, thread),
            Rule::Return => self.leave(configuration, thread),
            Rule::Join => self.join(configuration, thread),
            _ => {}
        }
    }

    fn enter(&self, configuration: &mut Configuration, thread: usize) {
        let position = configuration.position(thread);
        let Some(Operation::Call { procedure, first_thread, .. }) = self.operation(position) else { return };
        let procedure = &self.procedures[*procedure];
        let first_thread = match first_thread {
            Some(offset) => configuration.first_thread(thread) + offset,
            None => configuration.reserve(self.threads.end, procedure.threads),
        };
        let own = &mut Arc::make_mut(&mut configuration.threads)[thread];
        own.calls.push(CallSite {
            program: procedure.callee.name.clone(),
            file: self.file(position),
            line: self.line(position),
            position,
        });
        if let Some(earlier) = own.frame.replace(Frame { variables: procedure.callee.variables.clone(), first_thread })
        {
            own.suspended.push(earlier);
        }
    }

    /// Drops the latest frame of a thread.
    pub(crate) fn leave(&self, configuration: &mut Configuration, thread: usize) {
        let own = &mut Arc::make_mut(&mut configuration.threads)[thread];
        let (call, frame) = (own.calls.pop(), std::mem::replace(&mut own.frame, own.suspended.pop()));
        if let Some(Operation::Call { procedure, first_thread: None, .. }) =
            call.and_then(|it| self.operation(it.position))
            && let Some(frame) = frame
        {
            configuration.release(self.threads.end, frame.first_thread, self.procedures[*procedure].threads);
        }
    }

    /// Whether a thread is about to make a call within `limit` others, or one that would bring the thread numbers that
    /// are held to more than `limit`, or stands at a fork that has too many threads.
    pub(crate) fn is_cut_off(&self, configuration: &Configuration, thread: usize, limit: usize) -> bool {
        let Some(Operation::Call { procedure, first_thread, .. }) = self.operation(configuration.position(thread))
        else {
            return configuration.has_too_many_threads(thread);
        };
        let needed = if first_thread.is_none() { self.procedures[*procedure].threads } else { 0 };
        configuration.depth(thread) >= limit || (needed > 0 && configuration.held() + needed > limit)
    }

    /// The calls around the statement at which a thread stands.
    pub(crate) fn calls(&self, configuration: &Configuration, thread: usize) -> Chain<CallSite> {
        let mut calls = configuration.threads.get(thread).map(|thread| thread.calls.clone()).unwrap_or_default();
        if matches!(self.operation(configuration.position(thread)), Some(Operation::Return(_))) {
            calls.pop();
        }
        calls
    }
}
