//! Lowers threads to a loop in which the scheduler picks one step at a time.

use super::cells::{fresh, is_any_name};
use super::classes::MOST_COUNTED;
use super::draft::{Draft, InnerFork};
use super::flow::{Kind, Move, Operation, Place, Point};
use super::lower::{BLOCKED, Context, Lowering, Places};
use super::strand::{Anchor, Mark, Members, Stage, Strand};
use super::terms::end_of;
use super::terms::{self, all, choose, compare, equal, not, offset, subtract, whole};
use cqsl_kernel::rules::build::zero_of;
use cqsl_runtime::tree::{
    Arithmetic, Comparison, Expr, Statement, StatementKind, Thread, Type, VarId, for_each_statement, named, written,
};
use std::collections::BTreeSet;

/// The copies of a family of any size, and the most of one with a constant size.
const COPIES: f64 = 3.0;
const MOST_COPIES: f64 = 24.0;

/// With more, states that differ in the order of the members count as one.
const FEW_COPIES: usize = 4;

/// The outermost fork, as its threads are added.
struct Building {
    place: usize,
    moves: Vec<Move>,
    entry: Point,
}

/// What lies around some threads.
#[derive(Clone, Default)]
struct Around {
    /// The variables that other threads write.
    foreign: BTreeSet<VarId>,
    /// Those that they name.
    seen: BTreeSet<VarId>,
    parent: Option<(usize, usize)>,
    /// That each thread around them waits for them.
    running: Vec<Expr>,
}

/// What a `while a < b` compares, and its body sets without reading. A measure needs the old value until then.
fn overwritten_bounds(block: &[Statement]) -> Vec<VarId> {
    let mut found = Vec::new();
    for_each_statement(block, &mut |statement| {
        let StatementKind::While { condition, body, .. } = &statement.kind else { return };
        let compared: Vec<VarId> =
            terms::atoms(condition).iter().filter(|it| terms::is_bound(it)).flat_map(|it| it.free.clone()).collect();
        for_each_statement(body, &mut |it| {
            let is_copy = matches!(&it.kind, StatementKind::Assign { value, .. } if !value.free.is_empty());
            found.extend(
                it.targets()
                    .iter()
                    .filter(|id| is_copy && compared.contains(id) && it.reads().all(|read| read != **id)),
            );
        });
    });
    found
}

/// The variables that a block names, but for the statements that are left out.
fn named_outside(block: &[Statement], is_left_out: &dyn Fn(&Statement) -> bool) -> Vec<VarId> {
    let each = |statement: &Statement| {
        let inner = statement.blocks().into_iter().flat_map(|inner| named_outside(inner, is_left_out));
        statement.names().chain(inner).collect::<Vec<_>>()
    };
    block.iter().filter(|it| !is_left_out(it)).flat_map(each).collect()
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
        let mut fork = Building { place, moves: Vec::new(), entry: self.push(Operation::Enter(point)) };
        let done = self.threads(threads, &Around::default(), &mut fork, context)?;
        let schedule = self.push(Operation::Schedule(fork.moves));
        let tested = self.test(&done, [exit, schedule]);
        self.flow.operations[point] = Operation::Place(place, tested);
        (self.flow.places[place].body, self.flow.places[place].test) = (point..self.flow.operations.len(), not(&done));
        Some(fork.entry)
    }

    /// A thread waits at its own fork until its threads have finished. They join the outermost fork, once it has its stages.
    pub(super) fn inner_fork(&mut self, statement: &'m Statement, next: Point, context: &Context<'m>) -> Option<Point> {
        (context.has_stages() && context.names.is_empty() && statement.families().next().is_none()).then_some(())?;
        let join = self.push(Operation::Assign(Vec::new(), next));
        self.draft.forks.push((statement, self.draft.stages.len(), join));
        Some(self.stage(Some(statement), join))
    }

    /// Gives the condition that all have finished.
    fn threads(
        &mut self,
        threads: &'m [Thread],
        around: &Around,
        fork: &mut Building,
        context: &Context<'m>,
    ) -> Option<Expr> {
        let (place, mut done) = (fork.place, Vec::new());
        for (position, thread) in threads.iter().enumerate() {
            // Members that can be told apart cannot just be counted.
            let names_index = thread.family.as_ref().is_some_and(|it| named(&thread.body).contains(&it.index));
            (self.places != Places::Tables || !names_index).then_some(())?;
            let (here, is_alone) = (&self.flow.places[place], threads.len() == 1);
            let (at, written_share) = (here.strands.len(), here.written);
            let mut strand = self.strand(thread, (!is_alone).then_some(at + 1), written_share);
            let others = || {
                let others = threads.iter().enumerate().filter(|other| other.0 != position || thread.family.is_some());
                others.map(|other| &other.1.body)
            };
            let private: Vec<VarId> = strand.family.iter().flat_map(|family| family.copies[0].clone()).collect();
            let (mut foreign, mut seen) = (around.foreign.clone(), around.seen.clone());
            foreign.extend(others().flat_map(|body| written(body).into_keys()).filter(|id| !private.contains(id)));
            seen.extend(others().flat_map(|body| named(body)).filter(|id| !private.contains(id)));
            strand.own = written(&thread.body).into_keys().filter(|id| !foreign.contains(id)).collect();
            strand.parent = around.parent;
            let beside = Around { foreign, seen, ..around.clone() };
            let mut forks = Vec::new();
            for copy in 0..strand.family.as_ref().map_or(1, |family| family.copies.len()) {
                forks = self.copy_of_thread(&mut strand, copy, &beside, fork, context)?;
            }
            done.extend(self.finished(&mut strand, fork));
            let stage = self.flow.variable(strand.stage);
            self.flow.places[place].strands.push(strand);
            for (statement, number, join) in forks {
                let (StatementKind::Threads(inner), Operation::Assign(_, next)) =
                    (&statement.kind, &self.flow.operations[join])
                else {
                    return None;
                };
                let (next, mut within) = (*next, Around { parent: Some((at, number)), ..beside.clone() });
                within.running.push(equal(&stage, &whole(number as i64)));
                within.seen.extend(named_outside(&thread.body, &|it| std::ptr::eq(it, statement)));
                let have_finished = self.threads(inner, &within, fork, context)?;
                self.flow.operations[join] = Operation::Test(self.flow.term(&have_finished), [next, BLOCKED]);
            }
        }
        Some(all(&done))
    }

    /// Lowers a thread, or one member. Gives its own forks, each with its stage and its join.
    fn copy_of_thread(
        &mut self,
        strand: &mut Strand<'m>,
        copy: usize,
        around: &Around,
        fork: &mut Building,
        context: &Context<'m>,
    ) -> Option<Vec<InnerFork<'m>>> {
        let (thread, here) = (strand.thread, &self.flow.places[fork.place]);
        let (back, exit, at) = (here.point, here.exit, here.strands.len());
        let variables = strand.family.as_ref().map_or(vec![strand.stage], |family| family.copies[copy].clone());
        let private = strand.family.iter().flat_map(|family| &family.copies[0]);
        let names = private.zip(&variables).map(|(first, own)| (*first, self.flow.variable(*own))).collect();
        let inner =
            Context { names, in_thread: true, in_step: false, is_copy: copy > 0, share: None, ..context.clone() };
        self.draft = Draft { back, foreign: around.foreign.clone(), seen: around.seen.clone(), ..Draft::default() };
        let onward = self.push(Operation::Assign(Vec::new(), exit));
        let end = self.stage(None, onward);
        self.mark(Anchor::EndOfThread, end);
        let start = self.steps(&thread.body, end, &inner, false)?;
        if around.parent.is_some() {
            // It may be started again, and then needs what it left.
            self.flow.operations[onward] = Operation::Test(self.flow.term(&terms::boolean(true)), [exit, start]);
        }
        let order = self.order_stages(&thread.body, start);
        let way = |&drafted: &usize| {
            let pause = self.draft.stages[drafted].1;
            let Operation::Yield { resume, .. } = self.flow.operations[pause] else { return [pause; 2] };
            [pause + 1, self.push(Operation::Assign(Vec::new(), resume))]
        };
        let ways: Vec<[Point; 2]> = order.iter().map(way).collect();
        for (number, way) in ways.iter().enumerate().take(ways.len() - 1) {
            let is_there = equal(&self.flow.variable(variables[0]), &whole(number as i64));
            let guard = self.flow.term(&all(around.running.iter().chain([&is_there])));
            fork.moves.push(Move { guard, next: way[1], is_first: number == 0, copy, place: fork.place, thread: at });
        }
        let numbered = |stage: usize| order.iter().position(|it| *it == stage).unwrap_or(0);
        if copy == 0 {
            let number = |mark: Mark<'m>| Mark {
                stage: numbered(mark.stage),
                unless: mark.unless.clone().map(|it| (it.0, numbered(it.1))),
                ..mark
            };
            strand.marks = std::mem::take(&mut self.draft.marks).into_iter().map(number).collect();
            strand.stages = ways.iter().map(|way| Stage { live: Vec::new(), leave: way[1] }).collect();
        }
        let forks: Vec<InnerFork<'m>> = self.draft.forks.iter().map(|it| (it.0, numbered(it.1), it.2)).collect();
        let lent: BTreeSet<VarId> = forks.iter().flat_map(|it| named(std::slice::from_ref(it.0))).collect();
        let measured = if self.flow.program.total { overwritten_bounds(&thread.body) } else { Vec::new() };
        let is_local = |id: &&VarId| {
            [&around.seen, &strand.kept, &lent].iter().all(|it| !it.contains(id)) && !measured.contains(id)
        };
        let local: Vec<VarId> = strand.own.iter().filter(is_local).map(|id| self.target(*id, &inner)).collect();
        if copy == 0 {
            strand.local.clone_from(&local);
        }
        let first = self.push(Operation::Yield { forgotten: Vec::new(), resume: fork.entry, next: fork.entry });
        self.pending.push(Pending { place: fork.place, strand: at, copy, stage: variables[0], local, ways, first });
        fork.entry = self.start_copy(thread, &variables, copy, first);
        Some(forks)
    }

    /// What holds once the thread, or each member, has finished.
    fn finished(&mut self, strand: &mut Strand<'m>, fork: &mut Building) -> Vec<Expr> {
        let last = strand.stages.len() - 1;
        let Some(family) = &mut strand.family else {
            let stage = self.flow.variable(strand.stage);
            self.flow.places[fork.place].given.extend([
                compare(&whole(0), Comparison::LessOrEqual, &stage),
                compare(&stage, Comparison::LessOrEqual, &whole(last as i64)),
            ]);
            return vec![strand.is_at(&self.flow, last)];
        };
        family.totals = (0..=last).map(|stage| self.total(family, stage, None)).collect();
        let first_count = |stage: usize| if stage == 0 { family.size.clone() } else { whole(0) };
        let counts = family.totals.iter().map(|total| (total.variable, first_count(total.stage)));
        fork.entry = self.assign(counts.collect(), fork.entry);
        let all_there = equal(&self.flow.variable(family.totals[last].variable), &family.size);
        [all_there].into_iter().chain(strand.counts(&self.flow)[..last].iter().map(|it| equal(it, &whole(0)))).collect()
    }

    fn strand(&mut self, thread: &'m Thread, number: Option<usize>, share: Option<&Expr>) -> Strand<'m> {
        let name = number.map_or("stage".to_owned(), |number| format!("stage{number}"));
        let name = if is_any_name(&self.flow.module, &name) { name.replace("stage", "step") } else { name };
        let stage = fresh(&mut self.flow.module, &name, Type::Int, &is_any_name);
        let mut kept: BTreeSet<VarId> =
            share.into_iter().chain(&thread.requires).chain(&thread.ensures).flat_map(|it| it.free.clone()).collect();
        let (mut indices, mut in_steps) = (Vec::new(), Vec::new());
        for_each_statement(&thread.body, &mut |statement| {
            if let StatementKind::Atomic(body) | StatementKind::Await { body, .. } = &statement.kind {
                for_each_statement(body, &mut |it| in_steps.push(it.span));
            }
        });
        for_each_statement(&thread.body, &mut |statement| {
            kept.extend(statement.annotations().iter().flat_map(|it| &it.free));
            if let StatementKind::For { index, .. } = statement.kind
                && !in_steps.contains(&statement.span)
            {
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
            let copies = if self.places == Places::Tables { 1.0 } else { self.copies_for(&width) };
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
            let are_alike =
                copies.len() > FEW_COPIES && !cqsl_runtime::tree::named(&thread.body).contains(&family.index);
            Members { index: family.index, size, copies, totals: Vec::new(), are_alike }
        });
        let names: Vec<String> = match &family {
            _ if self.places != Places::Tables => Vec::new(),
            None => vec![self.flow.module.variable(stage).name.clone()],
            Some(family) => {
                let [index, stage] = [family.index, stage].map(|id| &self.flow.module.variable(id).name);
                (0..MOST_COUNTED).map(|class| format!("sum {index} {{ [{stage} == {class}] }}")).collect()
            }
        };
        let tallies = names.iter().map(|name| fresh(&mut self.flow.module, name, Type::Int, &|_, _| false)).collect();
        Strand {
            thread,
            parent: None,
            local: Vec::new(),
            tallies,
            stage,
            stages: Vec::new(),
            marks: Vec::new(),
            family,
            own: BTreeSet::new(),
            kept,
            indices,
        }
    }

    /// As many as the smallest instances have, if the `where` asks for more than the usual.
    fn copies_for(&mut self, width: &Expr) -> f64 {
        let exceeds = |count: f64| {
            self.flow.implies(
                std::slice::from_ref(&self.flow.condition.expr),
                &compare(width, Comparison::Greater, &whole(count as i64)),
            )
        };
        let least = || (COPIES as u32..=MOST_COPIES as u32).map(f64::from).find(|count| !exceeds(*count));
        let copies = terms::constant(width).map(|count| count.clamp(1.0, MOST_COPIES)).or_else(least).unwrap_or(COPIES);
        self.flow.limits.push(compare(width, Comparison::LessOrEqual, &whole(copies as i64)));
        copies
    }

    fn is_not_negative(&self, value: &Expr) -> bool {
        self.flow.implies(
            std::slice::from_ref(&self.flow.condition.expr),
            &compare(value, Comparison::GreaterOrEqual, &whole(0)),
        )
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
