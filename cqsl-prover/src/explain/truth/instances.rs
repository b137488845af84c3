//! Small initial states on which a claim promises something.

use super::subject::Subject;
use crate::decide::{self, Refutation};
use crate::explain::probe::cells;
use cqsl_kernel::rules::{Duty, Goal, Obligation, build};
use cqsl_runtime::tree::{Comparison, Expr, ExprKind, Type, VarId};
use cqsl_runtime::{Heap, Stack, Value, ratio};

/// How many states the solver is asked for, for one claim, and its budget for each.
const MOST_SEARCHES: u32 = 12;
const SEARCH_STEPS: u64 = 300_000;
/// The least values that the integers are asked to have, in turn.
pub const SIZES: [i32; 3] = [1, 2, 3];

const CHANCES: [(i32, i32); 3] = [(1, 3), (1, 2), (3, 4)];

#[derive(Clone, PartialEq)]
pub struct Instance {
    /// Of each of [`Subject::inputs`].
    pub values: Vec<(VarId, Value)>,
    pub heap: Heap,
}

impl Instance {
    /// What the state leaves open is 0.
    pub fn of(subject: &Subject<'_>, Refutation { stack, heap, .. }: &Refutation) -> Instance {
        let value = |id| (id, stack.get(id).cloned().unwrap_or_else(|| Value::initial(subject.module.variable(id).ty)));
        Instance { values: subject.inputs().into_iter().map(value).collect(), heap: heap.clone() }
    }

    /// With the locals, as a run starts them.
    pub fn stack(&self, subject: &Subject<'_>) -> Stack {
        let locals = subject.program.locals.iter().map(|&id| (id, Value::initial(subject.module.variable(id).ty)));
        locals.chain(self.values.iter().cloned()).collect()
    }

    /// Such as `for n = 2 and the cell {1 |-> 0}, `, or nothing if there is nothing to choose.
    pub fn introduction(&self, subject: &Subject<'_>) -> String {
        let values = self.values.iter().map(|(id, value)| format!("{} = {value}", subject.module.variable(*id).name));
        let mut parts = vec![values.collect::<Vec<_>>().join(", ")];
        parts.extend((!self.heap.is_empty()).then(|| cells("", &self.heap)));
        parts.retain(|part| !part.is_empty());
        if parts.is_empty() { String::new() } else { format!("for {}, ", parts.join(" and ")) }
    }
}

pub struct Finder<'a> {
    subject: &'a Subject<'a>,
    searches_left: u32,
    /// The integers that cannot be as large as they were last asked to be.
    capped: Vec<VarId>,
}

impl<'a> Finder<'a> {
    pub fn new(subject: &'a Subject<'a>) -> Self {
        Finder { subject, searches_left: MOST_SEARCHES, capped: Vec::new() }
    }

    /// One with the numbers of a counterexample, which may be from the middle of the program.
    pub fn like(&mut self, refutation: &Refutation) -> Option<Instance> {
        let pin = |id: VarId| {
            let number = match refutation.stack.get(id)? {
                Value::Int(integer) => build::literal(integer, self.subject.span()),
                Value::Real(real) => Expr::new(ExprKind::Number(real.clone()), Type::Real, self.subject.span()),
                _ => return None,
            };
            Some(build::compare(&self.variable(id), Comparison::Equal, &number))
        };
        self.search(self.subject.inputs().into_iter().filter_map(pin).collect())
    }

    /// One whose integers are at least `size` and whose coins can fall both ways, as far as the claim allows.
    pub fn of_size(&mut self, size: i32) -> Option<Instance> {
        let inputs = self.subject.inputs().into_iter().filter(|id| !self.capped.contains(id));
        let wishes: Vec<_> = inputs.filter_map(|id| Some((id, self.wish(id, size)?))).collect();
        if let found @ Some(_) = self.search(wishes.iter().map(|wish| wish.1.clone()).collect()) {
            return found;
        }
        let (mut granted, mut found) = (Vec::new(), None);
        for (id, wish) in wishes {
            granted.push(wish);
            match self.search(granted.clone()) {
                None => {
                    granted.pop();
                    self.capped.extend((self.subject.module.variable(id).ty == Type::Int).then_some(id));
                }
                better => found = better,
            }
        }
        found.or_else(|| self.search(Vec::new()))
    }

    fn wish(&self, id: VarId, size: i32) -> Option<Expr> {
        let (variable, span) = (self.variable(id), self.subject.span());
        match self.subject.module.variable(id).ty {
            Type::Int => Some(build::compare(&variable, Comparison::GreaterOrEqual, &build::number(size, span))),
            // A constant keeps the solver's products linear.
            Type::Prob => {
                let position = self.subject.inputs().iter().position(|&other| other == id)?;
                let (above, below) = CHANCES[(position + size as usize) % CHANCES.len()];
                let chance = Expr::new(ExprKind::Number(ratio(above, below)), Type::Real, span);
                Some(build::compare(&variable, Comparison::Equal, &chance))
            }
            _ => None,
        }
    }

    fn variable(&self, id: VarId) -> Expr {
        build::variable(self.subject.module, id, self.subject.span())
    }

    /// A counterexample to "the bound is 0".
    fn search(&mut self, mut assumptions: Vec<Expr>) -> Option<Instance> {
        self.searches_left = self.searches_left.checked_sub(1)?;
        let (Subject { module, item, program, claim, .. }, span) = (self.subject, self.subject.span());
        assumptions.extend(claim.condition.clone());
        // A program does not start outside its own `where`.
        assumptions.extend(program.claim.condition.clone().filter(|_| self.subject.is_theorem()));
        let zeros: Vec<_> = program.locals.iter().map(|&id| (id, build::zero_of(module, id, span))).collect();
        let goal = Goal::Entails(build::substitute(&self.subject.bound(), &zeros, span), build::number(0, span));
        let obligation = Obligation { item: *item, duty: Duty::Lemma, span, assumptions, goal };
        Some(Instance::of(self.subject, &decide::counterexample(module, &obligation, SEARCH_STEPS)?))
    }
}
