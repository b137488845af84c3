//! What the flat code remembers of the families that were unrolled.

use super::{Label, Program};
use crate::semantics::{Indices, member_name};
use std::ops::Range;

/// A family at one place in the flat code. One inside a member or a callee occurs once for each copy of that.
#[derive(Clone, Debug)]
pub struct Family {
    /// The members, each followed by the plain threads that it starts. A run has other numbers for them, in this order.
    pub threads: Range<usize>,
    /// By ascending index.
    pub members: Vec<Member>,
    /// Whether the code of its body names the index. If not, the members have the same instructions and slots, in the
    /// same order.
    pub names_index: bool,
}

#[derive(Clone, Debug)]
pub struct Member {
    pub thread: usize,
    /// With those of its callees and descendants.
    pub labels: Range<Label>,
    /// Its private variables, and then the variables of its callees and descendants. They are 0 outside the fork.
    pub slots: Range<usize>,
    pub(super) copy: usize,
    pub(super) indices: Indices,
}

impl Family {
    /// Those of all members.
    pub fn slots(&self) -> Range<usize> {
        self.members.first().zip(self.members.last()).map_or(0..0, |(first, last)| first.slots.start..last.slots.end)
    }
}

impl Program {
    /// Each after those inside it.
    pub fn families(&self) -> &[Family] {
        &self.inlining.families
    }

    /// `thread 3`, or in a family `thread 3 (i = 2)`.
    pub fn thread_name(&self, thread: usize) -> String {
        let family = self.families().iter().find(|family| family.threads.contains(&thread));
        let member = family.and_then(|family| family.members.iter().rfind(|member| member.thread <= thread));
        format!("thread {thread}{}", member.map_or(String::new(), |member| member_name(&member.indices)))
    }

    /// `x`, or `x (i = 2)` if a member has it to itself.
    pub fn variable_name(&self, slot: usize) -> String {
        let variable = self.module.variable(self.layout.variables[slot - self.layout.threads]);
        let member = self.families().iter().flat_map(|family| &family.members).find(|it| it.slots.contains(&slot));
        variable.name.clone() + &member.map_or(String::new(), |member| member_name(&member.indices))
    }
}
