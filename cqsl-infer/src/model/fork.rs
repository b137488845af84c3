//! Lowers threads to a loop in which the scheduler picks one step at a time.

use super::cells::{fresh, is_any_name};
use super::flow::{Kind, Move, Operation, Place, Point};
use super::lower::{Context, Lowering};
use super::strand::{Anchor, IndexChange, Mark, Members, Stage, Strand, Total};
use super::terms::end_of;
use super::terms::{
    self, add, all, and, choose, compare, equal, iverson, multiply, not, numeric, offset, or, subtract, whole,
};
use cqsl_kernel::rules::build::zero_of;
use cqsl_runtime::tree::{
    Arithmetic, Comparison, Expr, Statement, StatementKind, Thread, Type, VarId, for_each_statement, named, print,
    written,
};
use std::collections::{BTreeMap, BTreeSet};

/// The copies of a family of any size, and the most of one with a constant size.
const COPIES: f64 = 3.0;
const MOST_COPIES: f64 = 5.0;
/// Of those that the members at one stage are counted by.
const MOST_CONDITIONS: usize = 2;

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
    place: usize,
    strand: usize,
    copy: usize,
    /// Its stage, and the variables that only it names.
    stage: VarId,
    local: Vec<VarId>,
    ways: Vec<[Point; 2]>,
    /// The `Yield` before the first step.
    first: Point,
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

    fn total(&mut self, family: &Members, stage: usize, of: Option<Expr>) -> Total {
        let (module, there) =
            (&self.flow.module, equal(&self.flow.variable(family.copies[0][0]), &whole(stage as i64)));
        let name = |id: VarId| &module.variable(id).name;
        let term = print::expression(
            module,
            &match &of {
                None => iverson(&there),
                Some(condition) if condition.ty == Type::Bool => iverson(&and(&there, condition)),
                Some(number) => multiply(&iverson(&there), number),
            },
        );
        let name = format!("sum {} {{ {term} }}", name(family.index));
        Total { variable: fresh(&mut self.flow.module, &name, Type::Int, &|_, _| false), stage, of }
    }

    /// Once it is known what each thread needs at each stage: forgets the rest, and keeps the totals.
    pub(super) fn finish_forks(&mut self) {
        let mut shared: BTreeSet<VarId> = self.flow.strands().flat_map(|strand| named(&strand.thread.body)).collect();
        shared.retain(|id| self.pending.iter().all(|it| !it.local.contains(id)));
        let live = if self.pending.is_empty() { Vec::new() } else { self.flow.liveness(Some(&shared)) };
        let atoms = self.flow.telling_atoms();
        let assigned =
            self.flow.operations.iter().filter(|it| matches!(it, Operation::Assign(..))).flat_map(Operation::terms);
        let added: Vec<VarId> = assigned
            .flat_map(|it| terms::Sum::of(&it.expr).terms)
            .filter(|it| it.0.free.len() == 1)
            .map(|it| it.0.free[0])
            .collect();
        let mut exits: BTreeMap<usize, Vec<Expr>> = BTreeMap::new();
        for Pending { place, strand, copy, stage, local, ways, first } in std::mem::take(&mut self.pending) {
            let mut strands = std::mem::take(&mut self.flow.places[place].strands);
            for (number, &[enter, leave]) in ways.iter().enumerate() {
                let (needed, dead): (Vec<VarId>, Vec<VarId>) = local.iter().partition(|id| live[leave].contains(id));
                if let Some(family) = strands[strand].family.as_mut().filter(|_| copy == 0) {
                    let is_known = |atom: &&Expr| {
                        atom.free.iter().any(|id| needed.contains(id))
                            && atom.free.iter().all(|id| needed.contains(id) || self.flow.is_steady(place, *id))
                    };
                    let mut terms: Vec<Expr> = atoms
                        .iter()
                        .filter(is_known)
                        .take(MOST_CONDITIONS)
                        .flat_map(|atom| [atom.clone(), terms::opposite(atom)])
                        .collect();
                    terms.extend(
                        needed
                            .iter()
                            .filter(|id| self.flow.ty(**id) == Type::Int && added.contains(id))
                            .map(|id| self.flow.variable(*id)),
                    );
                    let masked = terms.iter().filter(|it| it.ty == Type::Int).flat_map(|number| {
                        terms
                            .iter()
                            .filter(|it| it.ty == Type::Bool)
                            .take(1)
                            .map(|flag| multiply(&iverson(flag), number))
                    });
                    terms.extend(masked.collect::<Vec<_>>());
                    let sums: Vec<Total> =
                        terms.into_iter().map(|term| self.total(family, number, Some(term))).collect();
                    // They get their first values just after the copy's own variables.
                    let unset: Vec<_> = family.copies[0][2..]
                        .iter()
                        .map(|id| (*id, zero_of(&self.flow.module, *id, Default::default())))
                        .collect();
                    let first_value = |sum: &Total| {
                        sum.of
                            .as_ref()
                            .filter(|_| number == 0)
                            .map_or(whole(0), |term| multiply(&family.size, &numeric(&terms::substitute(term, &unset))))
                    };
                    let zeros: Vec<_> =
                        sums.iter().map(|sum| (sum.variable, self.flow.term(&first_value(sum)))).collect();
                    if let Operation::Assign(bindings, _) = &mut self.flow.operations[first + 1] {
                        bindings.extend(zeros);
                    }
                    exits.entry(place).or_default().extend(
                        sums.iter()
                            .filter(|_| number + 1 < ways.len())
                            .map(|sum| equal(&self.flow.variable(sum.variable), &whole(0))),
                    );
                    family.totals.extend(sums);
                }
                if copy == 0 {
                    strands[strand].stages[number].live = needed;
                }
                let mut changes = [vec![(stage, whole(number as i64))], Vec::new()];
                if let Some(family) = &strands[strand].family {
                    for total in family.totals.iter().filter(|total| total.stage == number) {
                        let own =
                            total.of.as_ref().map_or(whole(1), |term| numeric(&family.of_copy(&self.flow, term, copy)));
                        changes[0].push((total.variable, add(&self.flow.variable(total.variable), &own)));
                        changes[1].push((total.variable, subtract(&self.flow.variable(total.variable), &own)));
                    }
                }
                for (point, changes) in [enter, leave].into_iter().zip(changes) {
                    let changes = changes.into_iter().map(|(id, value)| (id, self.flow.term(&value))).collect();
                    if let Operation::Assign(bindings, _) = &mut self.flow.operations[point] {
                        *bindings = changes;
                    }
                }
                for pause in [enter - 1].into_iter().chain((number == 0).then_some(first)) {
                    if let Operation::Yield { forgotten, .. } = &mut self.flow.operations[pause] {
                        forgotten.clone_from(&dead);
                    }
                }
            }
            self.flow.places[place].strands = strands;
        }
        for (place, zeros) in exits {
            let tested = self.flow.operations[self.flow.places[place].point].successors()[0];
            let done = self.flow.term(&and(&not(&self.flow.places[place].test), &all(&zeros)));
            if let Operation::Test(test, _) = &mut self.flow.operations[tested] {
                *test = done;
            }
        }
    }
}

impl super::flow::Flow<'_> {
    /// What the totals of a family have to do with its first two members.
    pub fn premises_of(&self, strand: &Strand<'_>) -> Vec<Expr> {
        let Some((family, written)) = strand.family.as_ref().zip(strand.thread.family.as_ref()) else {
            return Vec::new();
        };
        let (copies, counts) = (family.copies.len().min(2), strand.counts(self));
        let both = |term: &Expr| (0..copies).fold(whole(0), |sum, copy| add(&sum, &family.of_copy(self, term, copy)));
        let at_least =
            |sum: &Expr, condition: &Expr| compare(sum, Comparison::GreaterOrEqual, &both(&iverson(condition)));
        let (index, stage) = (self.variable(family.index), self.variable(strand.stage));
        let is_member = and(
            &cqsl_kernel::rules::build::contains(&written.range, &index),
            &compare(&stage, Comparison::Less, &whole(counts.len() as i64)),
        );
        let mut premises =
            vec![self.spread(&family.all(&or(&compare(&stage, Comparison::Less, &whole(0)), &is_member)), 2)];
        premises.extend((copies > 1).then(|| not(&equal(&index, &family.of_copy(self, &index, 1)))));
        for total in &family.totals {
            let (sum, there) = (self.variable(total.variable), strand.is_at(self, total.stage));
            match &total.of {
                None => premises.push(at_least(&sum, &there)),
                Some(condition) if condition.ty == Type::Bool => premises.push(at_least(&sum, &and(&there, condition))),
                // Only a guess: it takes the other members to be like these two.
                Some(number) => {
                    let has_negative = not(&self.spread(
                        &family.all(&or(&not(&there), &compare(number, Comparison::GreaterOrEqual, &whole(0)))),
                        2,
                    ));
                    premises.push(or(
                        &has_negative,
                        &compare(&sum, Comparison::GreaterOrEqual, &both(&multiply(&iverson(&there), number))),
                    ));
                }
            }
        }
        premises
    }
}
