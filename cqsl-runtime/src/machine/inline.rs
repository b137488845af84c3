//! Where the copies of callees and of members lie in the flat code.
//!
//! Each call has a copy of its callee, between the label of its `Return` and its own, and each member a copy of its
//! family's body, below the label of the fork. So the labels are in the order of a program that has neither. The calls
//! of one callee by one thread share their slots, as they never overlap.

use super::term::fold;
use super::{ENDED, Family, Label, Member, Word, is_small};
use crate::semantics::{self, Code, Indices, MAX_THREADS, Operation, Position};
use crate::tree::{Expr, VarId};
use crate::{Stack, Value};
use rustc_hash::FxHashMap;

/// The most instructions, slots and levels that copies may add.
const MAX_COPIED: usize = 20_000;
const MAX_SLOTS: usize = 4_096;
const MAX_LEVELS: usize = 256;

/// A program with families may add this many times the instructions and slots.
const FAMILY_FACTOR: usize = 16;

/// One copy of a procedure.
#[derive(Clone, Debug, Default)]
pub(super) struct Copy {
    pub procedure: usize,
    /// The copy that calls or starts it. The program itself is the first copy.
    pub caller: usize,
    pub first_thread: usize,
    /// The variables that it can name and that have slots, ascending, each with its place in [`Inlining::variables`].
    pub variables: Vec<(VarId, usize)>,
    /// The indices that it can name.
    pub constants: Vec<(VarId, Word)>,
    /// The variables that it can name and that the initial state fixes.
    pub fixed: Stack,
    indices: Indices,
    first_instruction: usize,
    /// By instruction.
    labels: Vec<Label>,
    /// Tells the thread that runs it from the others.
    runner: (usize, usize),
    level: usize,
}

#[derive(Debug, Default)]
pub(super) struct Inlining {
    pub copies: Vec<Copy>,
    /// Once for each slot. The program's own come first.
    pub variables: Vec<VarId>,
    pub own: usize,
    /// How many labels there are, with [`ENDED`].
    pub labels: usize,
    pub threads: usize,
    /// Each after those inside it.
    pub families: Vec<Family>,
    /// By the label of the call.
    called: FxHashMap<Label, usize>,
    /// The families, by the label of their fork.
    pub forked: FxHashMap<Label, Box<[usize]>>,
}

struct Builder<'a> {
    code: &'a Code,
    /// By any instruction, ascending.
    written: Vec<VarId>,
    factor: usize,
    /// The first variable of a callee, by the thread that calls it and its procedure.
    frames: FxHashMap<((usize, usize), usize), usize>,
    done: Inlining,
}

impl Inlining {
    /// `None` if a callee is recursive, the initial state does not fix the bounds of a family, or the copies are too large.
    pub fn new(code: &Code, initial: &Stack) -> Option<Inlining> {
        let written = super::compile::written(code);
        let variables: Vec<VarId> = written.iter().copied().filter(|it| initial.get(*it).is_some()).collect();
        let unwritten = initial.iter().filter(|(it, _)| written.binary_search(it).is_err());
        let own = Copy {
            first_thread: 1,
            variables: variables.iter().copied().zip(0..).collect(),
            fixed: unwritten.map(|(it, value)| (it, value.clone())).collect(),
            ..Copy::default()
        };
        let (labels, threads) = (1, code.threads.end);
        let done =
            Inlining { copies: vec![own], own: variables.len(), variables, labels, threads, ..Inlining::default() };
        let factor = if code.has_families() { FAMILY_FACTOR } else { 1 };
        let mut builder = Builder { code, written, factor, frames: FxHashMap::default(), done };
        builder.lay_out(0)?;
        let Inlining { families, threads, .. } = &mut builder.done;
        for member in families.iter_mut().flat_map(|family| &mut family.members) {
            member.slots = *threads + member.slots.start..*threads + member.slots.end;
        }
        Some(builder.done)
    }

    /// The end of a callee is the `Return` just below it.
    pub fn label(&self, copy: usize, position: Position) -> Label {
        let copy = &self.copies[copy];
        position.map_or(ENDED, |index| copy.labels[index as usize - copy.first_instruction])
    }

    /// The copy that the call at `position` enters.
    pub fn callee(&self, copy: usize, position: Position) -> Option<usize> {
        self.called.get(&self.label(copy, position)).copied()
    }

    /// The members that the fork at a label starts.
    pub fn members(&self, fork: Label) -> impl Iterator<Item = &Member> {
        self.forked.get(&fork).into_iter().flatten().flat_map(|family| &self.families[*family].members)
    }
}

impl Builder<'_> {
    fn lay_out(&mut self, copy: usize) -> Option<()> {
        let code = self.code;
        let instructions = code.procedures[self.done.copies[copy].procedure].instructions.clone();
        self.done.copies[copy].first_instruction = instructions.start;
        for instruction in &code.instructions[instructions] {
            match &instruction.operation {
                Operation::Call { .. } => {
                    let callee = self.callee(copy, &instruction.operation)?;
                    self.lay_out(callee)?;
                    self.done.called.insert(self.done.labels as Label, callee);
                }
                Operation::Threads(_, families) => self.fork(copy, families)?,
                _ => {}
            }
            self.done.labels += usize::from(!matches!(instruction.operation, Operation::Leave));
            self.done.copies[copy].labels.push(self.done.labels as Label - 1);
        }
        (self.done.labels <= code.instructions.len() + self.factor * MAX_COPIED).then_some(())
    }

    fn add(&mut self, copy: Copy) -> Option<usize> {
        let fits = self.done.variables.len() <= self.done.own + self.factor * MAX_SLOTS && copy.level <= MAX_LEVELS;
        self.done.copies.push(copy);
        fits.then_some(self.done.copies.len() - 1)
    }

    fn fixed(&self, copy: usize, expression: &Expr) -> Option<Value> {
        let fixed = &self.done.copies[copy].fixed;
        let is_fixed = expression.free.iter().all(|it| fixed.get(*it).is_some()) && !expression.loads();
        is_fixed.then(|| fold(&self.code.module, expression, fixed))?
    }

    fn callee(&mut self, caller: usize, call: &Operation) -> Option<usize> {
        let Operation::Call { procedure, first_thread, strand, ref arguments } = *call else { return None };
        let (outer, callee) = (&self.done.copies[caller], &self.code.procedures[procedure].callee);
        // Only the bounds of families need them.
        let given = callee.parameters.iter().zip(arguments).filter(|_| self.factor > 1);
        let unwritten = given.filter(|(parameter, _)| self.written.binary_search(parameter).is_err());
        let fixed = unwritten.filter_map(|(parameter, value)| Some((*parameter, self.fixed(caller, value)?))).collect();
        let runner = if strand == 0 { outer.runner } else { (caller, strand) };
        let variables = || callee.variables.iter().map(|(variable, _)| variable);
        let first = *self.frames.entry((runner, procedure)).or_insert_with(|| {
            let first = self.done.variables.len();
            self.done.variables.extend(variables());
            first
        });
        self.add(Copy {
            procedure,
            caller,
            first_thread: outer.first_thread + first_thread?,
            variables: variables().zip(first..).collect(),
            fixed,
            indices: outer.indices.clone(),
            runner,
            level: outer.level + 1,
            ..Copy::default()
        })
    }

    fn fork(&mut self, parent: usize, families: &[semantics::Family]) -> Option<()> {
        let mut numbers = Vec::new();
        for family in families {
            let (indices, stride) = (self.indices(parent, family)?, self.code.stride(family));
            let first = self.done.threads;
            self.done.threads = first.checked_add(indices.clone().count().checked_mul(stride)?)?;
            if self.done.threads > self.code.threads.end + MAX_THREADS {
                return None;
            }
            let (threads, mut members) = (first..self.done.threads, Vec::new());
            for (index, thread) in indices.zip(threads.clone().step_by(stride)) {
                let (first_label, first_slot) = (self.done.labels as Label, self.done.variables.len());
                let copy = self.member(parent, family, index, thread)?;
                self.lay_out(copy)?;
                let (labels, slots) = (first_label..self.done.labels as Label, first_slot..self.done.variables.len());
                let indices = self.done.copies[copy].indices.clone();
                members.push(Member { thread, labels, slots, copy, indices });
            }
            numbers.push(self.done.families.len());
            self.done.families.push(Family { threads, members, names_index: family.names_index });
        }
        self.done.forked.insert(self.done.labels as Label, numbers.into());
        Some(())
    }

    fn indices(&self, parent: usize, family: &semantics::Family) -> Option<std::ops::Range<Word>> {
        let bound = |bound| match self.fixed(parent, bound)? {
            Value::Int(value) => Word::try_from(value).ok().filter(|word| is_small(*word)),
            _ => None,
        };
        let (start, end) = (bound(&family.range.start)?, bound(&family.range.end)?);
        let end = end.checked_add(family.range.inclusive.into())?;
        (end.saturating_sub(start) <= MAX_THREADS as Word).then_some(start..end)
    }

    fn member(&mut self, parent: usize, family: &semantics::Family, index: Word, thread: usize) -> Option<usize> {
        let (outer, own) = (&self.done.copies[parent], &self.code.procedures[family.procedure].callee);
        let (mut variables, mut indices) = (outer.variables.clone(), outer.indices.clone());
        for (variable, _) in own.variables.iter() {
            variables.push((variable, self.done.variables.len()));
            self.done.variables.push(variable);
        }
        variables.sort_unstable();
        indices.push((own.name.clone(), index.into()));
        self.add(Copy {
            procedure: family.procedure,
            caller: parent,
            first_thread: thread + 1,
            variables,
            constants: [&outer.constants[..], &[(family.index, index)]].concat(),
            fixed: outer.fixed.with(family.index, Value::Int(index.into())),
            indices,
            runner: (self.done.copies.len(), 0),
            level: outer.level + 1,
            ..Copy::default()
        })
    }
}
