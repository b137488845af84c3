//! The stages of one thread, as its code is lowered.

use super::flow::{Operation, Point};
use super::lower::Lowering;
use super::strand::{Anchor, IndexChange, Mark};
use cqsl_runtime::tree::{Statement, VarId, for_each_statement};
use std::collections::{BTreeMap, BTreeSet};

/// The stages of one copy of a thread, as they are met.
#[derive(Default)]
pub(super) struct Draft<'m> {
    /// The place of the fork.
    pub back: Point,
    /// The variables that other threads write.
    pub foreign: BTreeSet<VarId>,
    /// Those that they name.
    pub seen: BTreeSet<VarId>,
    /// The statement that follows each stage, and its `Yield`.
    pub stages: Vec<(Option<&'m Statement>, Point)>,
    /// The points from which a step ends with no more ado, and in which stage.
    pub ends: BTreeMap<Point, (usize, Option<IndexChange>)>,
    pub marks: Vec<Mark<'m>>,
    pub forks: Vec<InnerFork<'m>>,
}

/// A fork within a thread, with the stage at which that waits, and the operation that ends the wait.
pub(super) type InnerFork<'m> = (&'m Statement, usize, Point);

impl<'m> Lowering<'m> {
    /// A stage from which the thread goes on at `resume`. Gives the point that enters it.
    pub(super) fn stage(&mut self, before: Option<&'m Statement>, resume: Point) -> Point {
        let pause = self.push(Operation::Yield { forgotten: Vec::new(), resume, next: self.draft.back });
        let point = self.push(Operation::Assign(Vec::new(), pause));
        self.draft.ends.insert(point, (self.draft.stages.len(), None));
        self.draft.stages.push((before, pause));
        point
    }

    /// Ends a step at this point, unless one ends there already.
    pub(super) fn mark(&mut self, anchor: Anchor<'m>, point: Point) -> Point {
        let before = if let Anchor::Before(statement) = anchor { Some(statement) } else { None };
        let point = if self.draft.ends.contains_key(&point) { point } else { self.stage(before, point) };
        let (stage, index) = self.draft.ends[&point].clone();
        let is_own = before.zip(self.draft.stages[stage].0).is_some_and(|(a, b)| std::ptr::eq(a, b));
        self.draft.marks.push(Mark { anchor, stage, point, index, is_own, unless: None });
        point
    }

    /// Where both sides of a thread's own test end the step, the test needs no stage: the ghost code makes it too.
    /// So a round that comes back unchanged is idle.
    pub(super) fn mark_both(&mut self, statement: &'m Statement, point: Point) -> bool {
        let Operation::Test(test, next) = &self.flow.operations[point] else { return false };
        let [Some(&(stage, None)), Some(&(other, None))] = next.map(|it| self.draft.ends.get(&it)) else {
            return false;
        };
        if self.draft.forks.iter().any(|fork| [stage, other].contains(&fork.1)) {
            return false;
        }
        self.draft.marks.push(Mark {
            anchor: Anchor::Before(statement),
            stage,
            point,
            index: None,
            is_own: false,
            unless: Some((test.expr.clone(), other)),
        });
        true
    }

    /// The index of a `for` changes within the step that comes to its head.
    pub(super) fn step_to_head(&mut self, point: Point, head: Point, index: IndexChange) {
        let stage = self.draft.ends[&head].0;
        self.draft.ends.insert(point, (stage, Some(index)));
    }

    /// The drafted stages in source order, from that at the start.
    pub(super) fn order_stages(&mut self, body: &'m [Statement], start: Point) -> Vec<usize> {
        let first = match self.draft.ends.get(&start) {
            Some(&(stage, None)) if stage != 0 => stage,
            _ => {
                self.stage(None, start);
                self.draft.stages.len() - 1
            }
        };
        let mut order = vec![first];
        for_each_statement(body, &mut |statement| {
            let is_its = |stage: &usize| {
                *stage != first && self.draft.stages[*stage].0.is_some_and(|it| std::ptr::eq(it, statement))
            };
            order.extend((0..self.draft.stages.len()).filter(is_its));
        });
        order.push(0);
        order
    }
}
