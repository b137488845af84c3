//! What to decide next. The search walks down from the assertions and assigns only what their truth depends on.

use super::Search;
use super::atoms::Sign;
use super::polynomial::{Polynomial, Var};
use crate::certificate::Literal;
use crate::{Node, Term};
use rustc_hash::FxHashSet;

/// How many of the latest learned clauses get to pick the next decision.
const RECENT_CLAUSES: usize = 16;

#[derive(Clone, Copy)]
enum Task {
    /// A true literal, whose reason for being true matters.
    Literal(Literal),
    /// A variable whose value matters.
    Number(Var),
    /// A comparison of tables that other tasks have taken over from.
    Finished(Literal),
}

#[derive(Clone, Copy)]
pub struct Mark {
    tasks: usize,
    done: usize,
    compared: usize,
}

#[derive(Default)]
pub struct Agenda {
    tasks: Vec<Task>,
    done: usize,
    /// The comparisons of tables among the tasks.
    compared: Vec<Literal>,
    /// Whether there is a task, for each of the three kinds.
    listed: [Vec<bool>; 3],
    /// Lemmas and case splits. They force a decision only where the simplex's assignment breaks them.
    goals: Vec<Vec<Literal>>,
    known_goals: FxHashSet<Vec<Literal>>,
    next_goal: usize,
    /// Literals that should follow from a split on the second.
    suggestions: std::collections::VecDeque<(Literal, Literal)>,
}

impl Agenda {
    fn listing(&mut self, task: Task) -> &mut bool {
        let (list, position) = match task {
            Task::Literal(literal) => (&mut self.listed[0], literal.atom()),
            Task::Number(variable) => (&mut self.listed[1], variable),
            Task::Finished(literal) => (&mut self.listed[2], literal.atom()),
        };
        if list.len() <= position {
            list.resize(position + 1, false);
        }
        &mut list[position]
    }

    fn push(&mut self, task: Task) {
        if !std::mem::replace(self.listing(task), true) {
            self.tasks.push(task);
        }
    }

    pub fn require(&mut self, literal: Literal) {
        self.push(Task::Literal(literal));
    }

    pub fn finish(&mut self, comparison: Literal) {
        self.push(Task::Finished(comparison));
    }

    pub fn has_new_tasks(&self) -> bool {
        self.done < self.tasks.len()
    }

    pub fn suggest(&mut self, literal: Literal, split: Literal) {
        self.suggestions.push_back((literal, split));
    }

    /// Returns whether it is new.
    pub fn add_goal(&mut self, clause: &[Literal]) -> bool {
        let new = self.known_goals.insert(clause.to_vec());
        if new {
            self.next_goal = self.next_goal.min(self.goals.len());
            self.goals.push(clause.to_vec());
        }
        new
    }

    pub fn mark(&self) -> Mark {
        Mark { tasks: self.tasks.len(), done: self.done, compared: self.compared.len() }
    }

    pub fn restore(&mut self, mark: Mark) {
        for task in self.tasks.split_off(mark.tasks) {
            *self.listing(task) = false;
        }
        self.done = mark.done;
        self.compared.truncate(mark.compared);
    }

    /// The true literals that the assertions rest on.
    pub fn literals(&self) -> impl Iterator<Item = Literal> {
        self.tasks.iter().filter_map(|task| if let Task::Literal(literal) = task { Some(*literal) } else { None })
    }

    /// The variables that those literals name.
    pub fn numbers(&self) -> impl Iterator<Item = Var> {
        self.tasks.iter().filter_map(|task| if let Task::Number(variable) = task { Some(*variable) } else { None })
    }
}

impl Search<'_> {
    /// `None` if every assertion and lemma is satisfied, or if there are new clauses to settle.
    pub(super) fn next_decision(&mut self) -> Option<Literal> {
        self.try_suggestion()
            .or_else(|| if self.tables.are_large { None } else { self.satisfy_learned() })
            .or_else(|| self.justify())
            .or_else(|| if self.waits_for_lookup() { None } else { self.satisfy_goals() })
    }

    fn waits_for_lookup(&self) -> bool {
        !self.tables.is_empty() && !self.clauses.is_settled()
    }

    fn try_suggestion(&mut self) -> Option<Literal> {
        while let Some(&(literal, split)) = self.agenda.suggestions.front() {
            match (self.clauses.value(literal), self.clauses.value(split)) {
                (None, _) => return Some(!literal),
                (Some(false), None) => return Some(split),
                _ => self.agenda.suggestions.pop_front(),
            };
        }
        None
    }

    /// Keeps the search where the latest conflicts were.
    fn satisfy_learned(&mut self) -> Option<Literal> {
        let literal = self.clauses.learned.iter().rev().take(RECENT_CLAUSES).find_map(|&number| {
            let clause = &self.clauses.steps[number as usize].clause;
            self.work += 1 + clause.len() as u64 / 8;
            if clause.iter().any(|&literal| self.clauses.value(literal) == Some(true)) {
                return None;
            }
            let open = clause.iter().filter(|&&literal| self.clauses.value(literal).is_none());
            open.copied().max_by_key(|&literal| self.clauses.activity(literal))
        })?;
        Some(self.easier_side(literal))
    }

    /// The literal or its negation, whichever needs the least change.
    pub(super) fn easier_side(&self, literal: Literal) -> Literal {
        if self.holds_now(literal).or(self.clauses.phase(literal)) == Some(false) { !literal } else { literal }
    }

    fn justify(&mut self) -> Option<Literal> {
        loop {
            let decision = match self.agenda.tasks.get(self.agenda.done).copied() {
                Some(Task::Literal(literal)) if self.kind_of(literal).is_some() => {
                    self.agenda.compared.push(literal);
                    None
                }
                Some(Task::Literal(literal)) => self.justify_literal(literal),
                Some(Task::Number(variable)) => self.justify_number(variable),
                Some(Task::Finished(_)) => None,
                None => {
                    let is_open = |it: &Literal| self.agenda.listed[2].get(it.atom()) != Some(&true);
                    let open: Vec<Literal> = self.agenda.compared.iter().copied().filter(is_open).collect();
                    self.work += self.agenda.compared.len() as u64 / 8;
                    let decision = self.look_up_comparisons(open);
                    if decision.is_some() || self.waits_for_lookup() || !self.agenda.has_new_tasks() {
                        return decision;
                    }
                    continue;
                }
            };
            self.work += 2;
            if decision.is_some() || self.waits_for_lookup() {
                return decision;
            }
            self.agenda.done += 1;
        }
    }

    fn justify_literal(&mut self, literal: Literal) -> Option<Literal> {
        if let Some(comparison) = self.atoms.comparison(literal.atom()) {
            match self.columns.definition(comparison.variable) {
                Some(sum) => sum.0.iter().for_each(|part| self.agenda.push(Task::Number(part.0))),
                None => self.agenda.push(Task::Number(comparison.variable)),
            }
            return None;
        }
        match self.terms.node(self.atoms.term(literal.atom())?) {
            Node::And(operands) if literal.is_positive() => {
                operands.iter().for_each(|&operand| self.agenda.require(self.literal(operand)));
            }
            Node::And(operands) => {
                self.work += operands.len() as u64 / 2;
                let options = || operands.iter().map(|&operand| !self.literal(operand));
                let Some(reason) = options().find(|&option| self.clauses.value(option) == Some(true)) else {
                    let open = options().filter(|&option| self.clauses.value(option).is_none());
                    let ease = |&option: &Literal| match self.holds_now(option).or(self.clauses.phase(option)) {
                        Some(true) => 0,
                        None => 1,
                        Some(false) => 2,
                    };
                    return open.min_by_key(ease);
                };
                self.agenda.require(reason);
            }
            Node::Apply(_, arguments) => arguments.iter().for_each(|&argument| self.require_number(argument)),
            _ => {}
        }
        None
    }

    fn justify_number(&mut self, variable: Var) -> Option<Literal> {
        self.columns.product(variable).iter().for_each(|&factor| self.agenda.push(Task::Number(factor)));
        let term = self.columns.term(variable)?;
        match self.terms.node(term) {
            Node::If(..) if self.tables.has(term) => return self.look_up(variable),
            Node::If(condition, ..) => {
                let condition = self.literal(*condition);
                let Some(taken) = self.clauses.value(condition) else { return Some(self.easier_side(condition)) };
                self.agenda.require(if taken { condition } else { !condition });
                self.agenda.require(self.atoms.choices[&variable][usize::from(!taken)]);
            }
            Node::Apply(_, arguments) => arguments.iter().for_each(|&argument| self.require_number(argument)),
            _ => {
                let difference = Polynomial::of(variable).minus(&self.polynomial(term));
                let expansion = self.literal_for(&difference, Sign::Zero);
                self.agenda.require(expansion);
            }
        }
        None
    }

    fn require_number(&mut self, term: Term) {
        self.require_numbers(&self.polynomial(term));
    }

    pub(super) fn require_numbers(&mut self, sum: &Polynomial) {
        sum.parts().iter().for_each(|part| self.agenda.push(Task::Number(part.0)));
    }

    /// Goes round the goals, and stops at one that the assignment breaks.
    fn satisfy_goals(&mut self) -> Option<Literal> {
        let count = self.agenda.goals.len();
        for position in (0..count).map(|offset| (self.agenda.next_goal + offset) % count).collect::<Vec<_>>() {
            let goal = &self.agenda.goals[position];
            self.work += goal.len() as u64;
            let holds = |&literal: &Literal| {
                self.clauses.value(literal) != Some(false) && self.holds_now(literal) != Some(false)
            };
            if goal.iter().any(holds) {
                continue;
            }
            self.agenda.next_goal = position;
            // Only a `!=` can be true on the trail and false in the simplex.
            if let Some(&unequal) = goal.iter().find(|&&literal| self.clauses.value(literal) == Some(true)) {
                if self.split_disequality(!unequal) {
                    return None;
                }
                continue;
            }
            let mut open = goal.iter().copied().filter(|&literal| self.clauses.value(literal).is_none());
            if let Some(first) = open.next() {
                return Some(if open.next().is_some() { !first } else { first });
            }
        }
        None
    }
}
