//! Which steps of a thread are *silent*: they compute with its own variables alone, and flip no coin.

use super::flow::{Flow, HIDDEN, Operation, Point};
use super::number::State;
use super::strand::{Anchor, Strand};
use cqsl_runtime::tree::{Statement, StatementKind, Type, VarId};
use std::collections::BTreeSet;

#[derive(Clone)]
pub struct Silence {
    /// The operations that a silent step may pass.
    quiet: BTreeSet<Point>,
    /// For each stage, whether its step may be silent.
    pub stages: Vec<bool>,
    /// What such steps read besides the thread's own variables. No thread writes it.
    pub steady: BTreeSet<VarId>,
    /// The operations to which some step comes that is not silent.
    pub audible: BTreeSet<Point>,
}

/// The operations of a step from these on. It goes past only those that it `passes`.
pub(super) fn onward(flow: &Flow<'_>, mut pending: Vec<Point>, passes: &dyn Fn(Point) -> bool) -> BTreeSet<Point> {
    let mut found = BTreeSet::new();
    while let Some(point) = pending.pop() {
        if found.insert(point) && passes(point) && !matches!(flow.operations[point], Operation::Yield { .. }) {
            pending.extend(flow.operations[point].successors());
        }
    }
    found
}

/// If no other thread can tell that the operation is done: what it reads besides the `own` variables.
fn quiet_reads(flow: &Flow<'_>, place: usize, own: &[VarId], point: Point) -> Option<Vec<VarId>> {
    let is_own = |id: &VarId| own.contains(id) || flow.is_of_threads(*id) || flow.module.variable(*id).name == HIDDEN;
    let mut reads = Vec::new();
    match &flow.operations[point] {
        Operation::Assign(bindings, next) => {
            let is_live = |id: &VarId| flow.live[*next].contains(id) && flow.live_alone[*next].contains(id);
            for (target, value) in bindings.iter().filter(|binding| is_live(&binding.0)) {
                reads.extend(&is_own(target).then_some(value)?.expr.free);
            }
        }
        Operation::Test(test, _) => reads.extend(&test.expr.free),
        Operation::Yield { .. } => {}
        _ => return None,
    }
    reads.retain(|id| !is_own(id));
    let is_cell = |id: &VarId| flow.cells.single.iter().any(|cell| cell.variable == *id);
    let is_plain = |id: &VarId| matches!(flow.ty(*id), Type::Int | Type::Bool) && !is_cell(id);
    reads.iter().all(|id| flow.is_steady(place, *id) && is_plain(id)).then_some(reads)
}

impl Silence {
    pub fn of(flow: &Flow<'_>, place: usize, strand: &Strand<'_>, own: &[VarId]) -> Silence {
        let starts: Vec<Point> = strand.stages[..strand.stages.len() - 1].iter().map(|it| it.leave).collect();
        let (all, reads) = (onward(flow, starts.clone(), &|_| true), |point| quiet_reads(flow, place, own, point));
        let quiet: BTreeSet<Point> = all.iter().copied().filter(|point| reads(*point).is_some()).collect();
        let steps: Vec<_> = starts.iter().map(|it| onward(flow, vec![*it], &|point| quiet.contains(&point))).collect();
        let mut next = stages_after(flow, strand, &|point| quiet.contains(&point));
        for mark in strand.marks.iter().filter(|mark| flow.program.total && mark.is_own) {
            let is_head = matches!(mark.anchor, Anchor::Before(Statement { kind: StatementKind::While { .. }, .. }));
            // The measure of all threads must see each round of a loop.
            if is_head && after(&next, mark.stage).contains(&mark.stage) {
                next[mark.stage].clear();
            }
        }
        let silent = steps.iter().zip(&next).filter(|it| !it.1.is_empty()).flat_map(|it| it.0);
        let mut steady: BTreeSet<VarId> = silent.filter_map(|point| reads(*point)).flatten().collect();
        flow.cells.bases().iter().for_each(|base| _ = steady.remove(base));
        let first = after(&next, 0).into_iter().chain([0]).filter(|at| !next[*at].is_empty());
        // Every member starts in one class, whatever the other variables are.
        if strand.family.is_some()
            && first.flat_map(|at| &steps[at]).filter_map(|it| reads(*it)).any(|it| !it.is_empty())
        {
            next[0].clear();
        }
        let loud = all.difference(&quiet).chain(starts.iter().zip(&next).filter(|it| it.1.is_empty()).map(|it| it.0));

        let audible = onward(flow, loud.copied().collect(), &|_| true);
        Silence { quiet, stages: next.iter().map(|it| !it.is_empty()).collect(), steady, audible }
    }

    /// The state after the step that starts here, if it is silent this time.
    pub fn step(&self, flow: &Flow<'_>, mut point: Point, state: &State) -> Option<State> {
        let mut state = state.clone();
        loop {
            point = match &flow.operations[*self.quiet.get(&point)?] {
                Operation::Assign(bindings, next) => {
                    flow.assign(&mut state, bindings);
                    *next
                }
                Operation::Test(test, next) => {
                    next[usize::from(Some(flow.numbers.value(test, &state)).filter(|it| !it.is_nan())? == 0.0)]
                }
                Operation::Yield { forgotten, .. } => {
                    forgotten.iter().for_each(|id| flow.set(&mut state, *id, f64::NAN));
                    return Some(state);
                }
                _ => return None,
            };
        }
    }
}

/// For each stage, those that its step may end at. It goes past only the operations that it `passes`.
pub fn stages_after(flow: &Flow<'_>, strand: &Strand<'_>, passes: &dyn Fn(Point) -> bool) -> Vec<Vec<usize>> {
    let stage_after = |point: Point| {
        let Operation::Yield { resume, .. } = flow.operations[point] else { return None };
        strand.stages.iter().position(|it| flow.operations[it.leave].successors() == [resume])
    };
    let steps = strand.stages[..strand.stages.len() - 1].iter().map(|it| onward(flow, vec![it.leave], passes));
    steps.map(|step| step.into_iter().filter_map(stage_after).collect()).chain([Vec::new()]).collect()
}

/// The stages that one step or more lead to from this one.
pub fn after(next: &[Vec<usize>], start: usize) -> BTreeSet<usize> {
    let (mut seen, mut pending) = (BTreeSet::new(), vec![start]);
    while let Some(at) = pending.pop() {
        pending.extend(next[at].iter().filter(|next| seen.insert(**next)));
    }
    seen
}
