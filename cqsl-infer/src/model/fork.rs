//! Lowers threads to a loop in which the scheduler picks one step at a time.

use super::cells::{fresh, is_any_name};
use super::flow::{Kind, Move, Operation, Place, Point};
use super::lower::{Context, Lowering};
use super::strand::{Anchor, IndexChange, Mark, Members, Stage, Strand};
use super::terms::end_of;
use super::terms::{self, all, choose, compare, equal, not, offset, subtract, whole};
use cqsl_kernel::rules::build::zero_of;
use cqsl_runtime::tree::{
    Arithmetic, Comparison, Expr, Statement, StatementKind, Thread, Type, VarId, for_each_statement, named, written,
};
use std::collections::{BTreeMap, BTreeSet};

/// The copies of a family of any size, and the most of one with a constant size.
const COPIES: f64 = 3.0;
const MOST_COPIES: f64 = 5.0;

/// The stages of one copy of a thread, as they are met.
#[derive(Default)]
pub(super) struct Draft<'m> {
    /// The place of the fork.
    back: Point,
    /// The variables that other threads write.
    pub foreign: BTreeSet<VarId>,
    /// Those that they name.
    pub seen: BTreeSet<VarId>,
    /// The statement that follows each stage, and its `Yield`.
    stages: Vec<(Option<&'m Statement>, Point)>,
    /// The points from which a step ends with no more ado, and in which stage.
    ends: BTreeMap<Point, (usize, Option<IndexChange>)>,
    marks: Vec<Mark<'m>>,
}

/// The operations of one copy that wait for the totals: for each stage, that which enters it and that which leaves it.
pub(super) struct Pending {
    pub(super) place: usize,
    pub(super) strand: usize,
    pub(super) copy: usize,
    /// Its stage, and the variables that only it names.
    pub(super) stage: VarId,
    pub(super) local: Vec<VarId>,
    pub(super) ways: Vec<[Point; 2]>,
    /// The `Yield` before the first step.
    pub(super) first: Point,
}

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
        self.draft.marks.push(Mark { anchor, stage, index, is_own, unless: None });
        point
    }

    /// Where both sides of a thread's own test end the step, the test needs no stage: the ghost code makes it too.
    /// So a round that comes back unchanged is idle.
    pub(super) fn mark_both(&mut self, statement: &'m Statement, point: Point) -> bool {
        let Operation::Test(test, next) = &self.flow.operations[point] else { return false };
        let [Some(&(stage, None)), Some(&(other, None))] = next.map(|it| self.draft.ends.get(&it)) else {
            return false;
        };
        self.draft.marks.push(Mark {
            anchor: Anchor::Before(statement),
            stage,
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

    pub(super) fn fork(
        &mut self,
        statement: &'m Statement,
        threads: &'m [Thread],
        exit: Point,
        context: &Context<'m>,
    ) -> Option<Point> {
        let (point, place) = (self.push(Operation::Unknown), self.flow.places.len());
        let written = context.share.and_then(|share| share.annotations().first().copied());
        self.flow.places.push(Place {
            written,
            share: context.share,
            ..Place::new(Kind::Fork, statement, point, exit)
        });
        let (mut moves, mut entry, mut done) = (Vec::new(), self.push(Operation::Enter(point)), Vec::new());
        for (position, thread) in threads.iter().enumerate() {
            let mut strand = self.strand(thread, (threads.len() > 1).then_some(position + 1), written);
            let others = || {
                threads
                    .iter()
                    .enumerate()
                    .filter(|other| other.0 != position || thread.family.is_some())
                    .map(|other| &other.1.body)
            };
            let private: Vec<VarId> = strand.family.iter().flat_map(|family| family.copies[0].clone()).collect();
            let foreign: BTreeSet<VarId> =
                others().flat_map(|body| self::written(body).into_keys()).filter(|id| !private.contains(id)).collect();
            let seen: BTreeSet<VarId> =
                others().flat_map(|body| named(body)).filter(|id| !private.contains(id)).collect();
            strand.own = self::written(&thread.body).into_keys().filter(|id| !foreign.contains(id)).collect();
            let copies = strand.family.as_ref().map_or(vec![vec![strand.stage]], |family| family.copies.clone());
            for (copy, variables) in copies.iter().enumerate() {
                let names: Vec<(VarId, Expr)> =
                    private.iter().zip(variables).map(|(first, own)| (*first, self.flow.variable(*own))).collect();
                let inner = Context {
                    names,
                    in_thread: true,
                    in_step: false,
                    is_copy: copy > 0,
                    share: None,
                    ..context.clone()
                };
                self.draft = Draft { back: point, foreign: foreign.clone(), seen: seen.clone(), ..Draft::default() };
                let end = self.stage(None, exit);
                self.mark(Anchor::EndOfThread, end);
                let start = self.steps(&thread.body, end, &inner, false)?;
                let order = self.order_stages(&thread.body, start);
                let stage = self.flow.variable(variables[0]);
                let ways: Vec<[Point; 2]> = order
                    .iter()
                    .map(|&drafted| {
                        let pause = self.draft.stages[drafted].1;
                        let Operation::Yield { resume, .. } = self.flow.operations[pause] else { return [pause; 2] };
                        [pause + 1, self.push(Operation::Assign(Vec::new(), resume))]
                    })
                    .collect();
                for (number, way) in ways.iter().enumerate().take(ways.len() - 1) {
                    moves.push(Move {
                        guard: self.flow.term(&equal(&stage, &whole(number as i64))),
                        next: way[1],
                        is_copy: copy > 0,
                        thread: position,
                    });
                }
                if copy == 0 {
                    let numbered = |stage: usize| order.iter().position(|it| *it == stage).unwrap_or(0);
                    let number = |mark: Mark<'m>| Mark {
                        stage: numbered(mark.stage),
                        unless: mark.unless.clone().map(|it| (it.0, numbered(it.1))),
                        ..mark
                    };
                    strand.marks = std::mem::take(&mut self.draft.marks).into_iter().map(number).collect();
                    strand.stages = ways.iter().map(|_| Stage { live: Vec::new() }).collect();
                }
                let local = strand
                    .own
                    .iter()
                    .filter(|id| !seen.contains(id) && !strand.kept.contains(id))
                    .map(|id| self.target(*id, &inner))
                    .collect();
                entry = self.push(Operation::Yield { forgotten: Vec::new(), resume: entry, next: entry });
                self.pending.push(Pending {
                    place,
                    strand: position,
                    copy,
                    stage: variables[0],
                    local,
                    ways,
                    first: entry,
                });
                entry = self.start_copy(thread, variables, copy, entry);
            }
            let last = strand.stages.len() - 1;
            if let Some(family) = &mut strand.family {
                family.totals = (0..=last).map(|stage| self.total(family, stage, None)).collect();
                let counts = family
                    .totals
                    .iter()
                    .map(|total| (total.variable, if total.stage == 0 { family.size.clone() } else { whole(0) }));
                entry = self.assign(counts.collect(), entry);
                done.push(equal(&self.flow.variable(family.totals[last].variable), &family.size));
                done.extend(strand.counts(&self.flow)[..last].iter().map(|count| equal(count, &whole(0))));
            } else {
                let stage = self.flow.variable(strand.stage);
                self.flow.places[place].given.extend([
                    compare(&whole(0), Comparison::LessOrEqual, &stage),
                    compare(&stage, Comparison::LessOrEqual, &whole(last as i64)),
                ]);
                done.push(strand.is_at(&self.flow, last));
            }
            self.flow.places[place].strands.push(strand);
        }
        let schedule = self.push(Operation::Schedule(moves));
        let tested = self.test(&all(&done), [exit, schedule]);
        self.flow.operations[point] = Operation::Place(place, tested);
        (self.flow.places[place].body, self.flow.places[place].test) =
            (point..self.flow.operations.len(), not(&all(&done)));
        Some(entry)
    }

    fn strand(&mut self, thread: &'m Thread, number: Option<usize>, share: Option<&Expr>) -> Strand<'m> {
        let name = number.map_or("stage".to_owned(), |number| format!("stage{number}"));
        let name = if is_any_name(&self.flow.module, &name) { name.replace("stage", "step") } else { name };
        let stage = fresh(&mut self.flow.module, &name, Type::Int, &is_any_name);
        let mut kept: BTreeSet<VarId> =
            share.into_iter().chain(&thread.requires).chain(&thread.ensures).flat_map(|it| it.free.clone()).collect();
        let mut indices = Vec::new();
        for_each_statement(&thread.body, &mut |statement| {
            kept.extend(statement.annotations().iter().flat_map(|it| &it.free));
            if let StatementKind::For { index, .. } = statement.kind {
                let known = indices
                    .iter()
                    .chain(self.flow.strands().flat_map(|it| &it.indices))
                    .find(|it: &&(_, VarId, String)| it.1 == index)
                    .map(|it| it.2.clone());
                let name = known.unwrap_or_else(|| {
                    let name = self.flow.module.variable(index).name.clone();
                    let follower = fresh(&mut self.flow.module, &format!("next_{name}"), Type::Int, &is_any_name);
                    self.flow.module.variables.swap(index.0 as usize, follower.0 as usize);
                    name
                });
                indices.push((statement, index, name));
            }
        });
        let family = thread.family.as_ref().map(|family| {
            let named: Vec<VarId> =
                family.private.iter().filter(|it| kept.contains(&it.across)).map(|it| it.variable).collect();
            kept.extend(named);
            let width = subtract(&end_of(&family.range), &family.range.start);
            let copies = terms::constant(&width).map_or(COPIES, |count| count.clamp(1.0, MOST_COPIES));
            self.flow.limits.push(compare(&width, Comparison::LessOrEqual, &whole(copies as i64)));
            let first: Vec<VarId> =
                [stage, family.index].into_iter().chain(family.private.iter().map(|it| it.variable)).collect();
            let mut copies = vec![first; copies as usize];
            copies[1..].iter_mut().flatten().for_each(|id| *id = self.temporary(self.flow.ty(*id)).0);
            for copy in &copies[1..] {
                let also: Vec<VarId> =
                    copies[0].iter().zip(copy).filter(|it| kept.contains(it.0)).map(|it| *it.1).collect();
                kept.extend(also);
            }
            let size = if self.is_not_negative(&width) {
                width
            } else {
                Expr::new(
                    cqsl_runtime::tree::ExprKind::Arithmetic(Arithmetic::Max, whole(0), width),
                    Type::Int,
                    thread.span,
                )
            };
            Members { index: family.index, size, copies, totals: Vec::new() }
        });
        Strand { thread, stage, stages: Vec::new(), marks: Vec::new(), family, own: BTreeSet::new(), kept, indices }
    }

    fn is_not_negative(&self, value: &Expr) -> bool {
        self.flow.implies(
            std::slice::from_ref(&self.flow.condition.expr),
            &compare(value, Comparison::GreaterOrEqual, &whole(0)),
        )
    }

    /// The drafted stages in source order, from that at the start.
    fn order_stages(&mut self, body: &'m [Statement], start: Point) -> Vec<usize> {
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

    fn start_copy(&mut self, thread: &Thread, variables: &[VarId], copy: usize, next: Point) -> Point {
        let mut bindings: Vec<(VarId, Expr)> =
            variables.iter().map(|id| (*id, zero_of(&self.flow.module, *id, thread.span))).collect();
        let Some(family) = &thread.family else { return self.assign(bindings, next) };
        let is_member = cqsl_kernel::rules::build::contains(&family.range, &self.flow.variable(bindings.remove(1).0));
        bindings[0].1 = choose(&is_member, &whole(0), &whole(-1));
        let started = self.assign(bindings, next);
        self.assign(vec![(variables[1], offset(&family.range.start, copy as f64))], started)
    }
}
