//! Unit propagation and clause learning. Every clause is a step of the proof.

use crate::certificate::{Literal, Rule, Step};
use std::collections::VecDeque;

/// The empty clause is derived, in the step with this number.
pub struct Refuted(pub u32);

const NO_REASON: u32 = u32::MAX;
const CONFLICTS_PER_RESTART: u64 = 128;

#[derive(Clone, Copy, Default)]
struct Assignment {
    level: u32,
    position: u32,
    /// The clause that forced it. On level 0, that has no other literal.
    reason: u32,
    /// The number of the last conflict that it took part in.
    activity: u64,
    phase: Option<bool>,
    seen: bool,
    /// A literal of it that is not worth propagating.
    idle: Option<Literal>,
}

#[derive(Default)]
pub struct Clauses {
    pub steps: Vec<Step>,
    pub trail: Vec<Literal>,
    pub learned: Vec<u32>,
    pub work: u64,

    /// The clauses of the steps, reordered so that the two watched literals come first.
    watched: Vec<Vec<Literal>>,
    /// By literal: the clauses to visit when it becomes false, each with another of its literals.
    watches: Vec<Vec<(u32, Literal)>>,
    truth: Vec<Option<bool>>,
    assignments: Vec<Assignment>,
    level_starts: Vec<usize>,
    propagated: usize,
    pending: VecDeque<u32>,
    conflicts: u64,
    restarts: u64,
    last_restart: u64,
}

impl Clauses {
    pub fn add_atom(&mut self) {
        self.assignments.push(Assignment::default());
        self.truth.extend([None, None]);
        self.watches.extend([Vec::new(), Vec::new()]);
    }

    pub fn value(&self, literal: Literal) -> Option<bool> {
        self.truth[literal.index()]
    }

    pub fn level(&self) -> usize {
        self.level_starts.len()
    }

    pub fn activity(&self, literal: Literal) -> u64 {
        self.assignments[literal.atom()].activity
    }

    /// Whether the literal was true when it last had a value.
    pub fn phase(&self, literal: Literal) -> Option<bool> {
        self.assignments[literal.atom()].phase.map(|positive| positive == literal.is_positive())
    }

    pub fn is_forced(&self, literal: Literal) -> bool {
        self.value(literal) == Some(true) && self.assignments[literal.atom()].reason != NO_REASON
    }

    /// Queues a clause, which takes effect in the next [`Clauses::settle`].
    pub fn add(&mut self, clause: Vec<Literal>, rule: Rule) {
        let number = self.record(clause, rule);
        self.pending.push_back(number);
    }

    /// For one of very many literals that matter only while they are true. A clause that could deny it waits until then.
    pub fn never_deny(&mut self, literal: Literal) {
        self.assignments[literal.atom()].idle = Some(!literal);
    }

    /// Assigns a literal whose reason is a step that is not watched. Returns whether the literal was not false.
    pub fn imply(&mut self, literal: Literal, reason: u32) -> bool {
        match self.value(literal) {
            None => self.assign(literal, reason),
            Some(true) => {}
            Some(false) => self.adopt(reason),
        }
        self.value(literal) == Some(true)
    }

    /// Lets a recorded step take part in the search.
    pub fn adopt(&mut self, step: u32) {
        self.add(self.steps[step as usize].clause.clone(), Rule::Propagation(vec![step]));
    }

    /// A step of the proof that takes no part in the search.
    pub fn record(&mut self, clause: Vec<Literal>, rule: Rule) -> u32 {
        self.work += 2 + clause.len() as u64;
        self.steps.push(Step { clause, rule });
        self.watched.push(Vec::new());
        self.steps.len() as u32 - 1
    }

    pub fn is_settled(&self) -> bool {
        self.pending.is_empty() && self.propagated == self.trail.len()
    }

    pub fn decide(&mut self, literal: Literal) {
        self.level_starts.push(self.trail.len());
        self.assign(literal, NO_REASON);
    }

    /// Propagates and learns until there is no conflict, or `work` reaches the limit. It may backjump.
    pub fn settle(&mut self, limit: u64) -> Result<(), Refuted> {
        while !self.is_settled() && self.work < limit {
            let conflict = match self.pending.pop_front() {
                Some(number) => self.attach(number),
                None => self.propagate(),
            };
            if let Some(conflict) = conflict {
                self.learn(conflict)?;
            }
        }
        Ok(())
    }

    fn assign(&mut self, literal: Literal, mut reason: u32) {
        if self.level() == 0 && self.steps[reason as usize].clause.len() > 1 {
            reason = self.record(vec![literal], Rule::Propagation(self.with_units(reason, Some(literal))));
        }
        (self.truth[literal.index()], self.truth[(!literal).index()]) = (Some(true), Some(false));
        let (level, position) = (self.level() as u32, self.trail.len() as u32);
        let assignment = &mut self.assignments[literal.atom()];
        *assignment = Assignment { level, position, reason, phase: Some(literal.is_positive()), ..*assignment };
        self.trail.push(literal);
    }

    /// On level 0: the steps that make the other literals of a clause false, and then the clause.
    fn with_units(&self, number: u32, except: Option<Literal>) -> Vec<u32> {
        let others = self.steps[number as usize].clause.iter().filter(|&&literal| Some(literal) != except);
        others.map(|literal| self.assignments[literal.atom()].reason).chain([number]).collect()
    }

    fn backjump(&mut self, level: usize) {
        if let Some(start) = self.level_starts.drain(level.min(self.level())..).next() {
            for literal in self.trail.drain(start..) {
                (self.truth[literal.index()], self.truth[(!literal).index()]) = (None, None);
            }
            self.propagated = self.propagated.min(start);
        }
    }

    /// Starts to watch a clause. Returns it if it is false.
    fn attach(&mut self, number: u32) -> Option<u32> {
        let mut clause = self.steps[number as usize].clause.clone();
        clause.sort_unstable();
        clause.dedup();
        if clause.len() < 2 {
            self.backjump(0);
        }
        clause.sort_by_key(|&literal| match self.value(literal) {
            Some(false) => u32::MAX - self.assignments[literal.atom()].position,
            Some(true) => 0,
            None => 1,
        });
        if let [first, second, ..] = clause[..] {
            self.watches[first.index()].push((number, second));
            self.watches[second.index()].push((number, first));
        }
        let (first, second) = (clause.first().copied(), clause.get(1).and_then(|&second| self.value(second)));
        let forces = clause.len() == 1 || second == Some(false);
        self.watched[number as usize] = clause;
        match first.map(|first| (first, self.value(first))) {
            None | Some((_, Some(false))) => return Some(number),
            Some((first, None)) if forces => self.assign(first, number),
            _ => {}
        }
        None
    }

    fn propagate(&mut self) -> Option<u32> {
        while self.propagated < self.trail.len() {
            let falsified = !self.trail[self.propagated];
            self.propagated += 1;
            let mut watches = std::mem::take(&mut self.watches[falsified.index()]);
            self.work += 1 + watches.len() as u64 / 2;
            let mut conflict = None;
            watches.retain_mut(|(number, other)| {
                conflict.is_some()
                    || self.value(*other) == Some(true)
                    || self.visit(*number, falsified, other, &mut conflict)
            });
            self.watches[falsified.index()] = watches;
            if conflict.is_some() {
                return conflict;
            }
        }
        None
    }

    /// Looks for another literal to watch. Returns whether the clause goes on watching `falsified`.
    fn visit(&mut self, number: u32, falsified: Literal, other: &mut Literal, conflict: &mut Option<u32>) -> bool {
        let clause = &mut self.watched[number as usize];
        if clause[0] == falsified {
            clause.swap(0, 1);
        }
        *other = clause[0];
        if self.truth[other.index()] == Some(true) {
            return true;
        }
        self.work += clause.len() as u64 / 8;
        if let Some(position) = (2..clause.len()).find(|&position| self.truth[clause[position].index()] != Some(false))
        {
            clause.swap(1, position);
            self.watches[clause[1].index()].push((number, *other));
            return false;
        }
        match self.value(*other) {
            None if self.assignments[other.atom()].idle == Some(*other) => return false,
            None => self.assign(*other, number),
            _ => *conflict = Some(number),
        }
        true
    }

    /// Resolves a false clause back to its first unique implication point, and backjumps.
    fn learn(&mut self, conflict: u32) -> Result<(), Refuted> {
        let levels = self.steps[conflict as usize].clause.iter().map(|literal| self.assignments[literal.atom()].level);
        let level = levels.max().unwrap_or(0);
        self.backjump(level as usize);
        if level == 0 {
            return Err(Refuted(self.record(Vec::new(), Rule::Propagation(self.with_units(conflict, None)))));
        }
        self.conflicts += 1;
        // `resolved` has the atoms whose reasons the proof of the new clause needs.
        let (mut clause, mut resolved, mut open) = (Vec::new(), Vec::new(), 0);
        let (mut reason, mut position) = (conflict, self.trail.len());
        let point = loop {
            self.work += self.steps[reason as usize].clause.len() as u64;
            for &literal in &self.steps[reason as usize].clause {
                let assignment = &mut self.assignments[literal.atom()];
                if !std::mem::replace(&mut assignment.seen, true) {
                    assignment.activity = self.conflicts;
                    match assignment.level {
                        0 => resolved.push(literal.atom()),
                        same if same == level => open += 1,
                        _ => clause.push(literal),
                    }
                }
            }
            position -= 1;
            while !self.assignments[self.trail[position].atom()].seen {
                position -= 1;
            }
            open -= 1;
            let literal = self.trail[position];
            if open == 0 {
                break !literal;
            }
            resolved.push(literal.atom());
            reason = self.assignments[literal.atom()].reason;
        };
        self.drop_implied(&mut clause, &mut resolved);
        let target = clause.iter().map(|literal| self.assignments[literal.atom()].level).max().unwrap_or(0);
        clause.push(point);
        for atom in clause.iter().map(|literal| literal.atom()).chain(resolved.iter().copied()) {
            self.assignments[atom].seen = false;
        }
        resolved.sort_by_key(|&atom| self.assignments[atom].position);
        let hints = resolved.iter().map(|&atom| self.assignments[atom].reason).chain([conflict]).collect();
        let number = self.record(clause, Rule::Propagation(hints));
        self.learned.push(number);
        self.pending.push_front(number);
        let restarts = self.is_time_to_restart();
        self.backjump(if restarts { 0 } else { target as usize });
        Ok(())
    }

    /// Drops the literals that the others force to be false in one step.
    fn drop_implied(&mut self, clause: &mut Vec<Literal>, resolved: &mut Vec<usize>) {
        clause.retain(|literal| {
            let Some(step) = self.steps.get(self.assignments[literal.atom()].reason as usize) else { return true };
            let known =
                |other: &Literal| self.assignments[other.atom()].seen || self.assignments[other.atom()].level == 0;
            if !step.clause.iter().all(known) {
                return true;
            }
            for other in &step.clause {
                if !std::mem::replace(&mut self.assignments[other.atom()].seen, true) {
                    resolved.push(other.atom());
                }
            }
            resolved.push(literal.atom());
            false
        });
    }

    /// The gaps follow the ruler sequence 1, 2, 1, 4, 1, 2, 1, 8, …
    fn is_time_to_restart(&mut self) -> bool {
        let due = self.conflicts - self.last_restart >= CONFLICTS_PER_RESTART << (self.restarts + 1).trailing_zeros();
        if due {
            (self.restarts, self.last_restart) = (self.restarts + 1, self.conflicts);
        }
        due
    }
}
