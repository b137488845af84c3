//! From a program's statements to its [`Flow`].

use super::cells::{Cells, fresh, is_any_name};
use super::draft::Draft;
use super::flow::{Flow, HIDDEN, Kind, Operation, Place, Point};
use super::fork::Pending;
use super::number::{Numbers, Term};
use super::terms::end_of;
use super::terms::{self, boolean, choose, compare, conjuncts, equal, offset, replace, substitute, whole};
use cqsl_runtime::tree::{
    Comparison, Expr, ExprKind, ItemId, Jump, Module, Statement, StatementKind, Type, VarId, for_each_statement,
    is_unnamed,
};

/// In a flow for tables, and in any other.
const MOST_OPERATIONS: [usize; 2] = [20_000, 4000];
const LONGEST_ARRAY: [i64; 2] = [64, 16];

pub const ABORT: Point = 0;
const DIVERGE: Point = 1;
const END: Point = 2;
pub const BLOCKED: Point = 3;

/// Which places get annotations, beyond those that must.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Places {
    /// A `for` of a few constant rounds is written out.
    Few,
    /// The same, and an array of a few cells counts as so many single ones.
    Cells,
    Loops,
    /// Also between the statements of the program's own block.
    Cuts,
    /// For a table of all states: each loop, with single cells for short arrays, and one copy of each family.
    Tables,
}

/// The code at hand: the program itself, or a callee.
#[derive(Clone, Default)]
pub(super) struct Context<'m> {
    /// What stands for each variable of a callee or of a member.
    pub names: Vec<(VarId, Expr)>,
    /// How many calls deep it is.
    pub depth: usize,
    /// For `break`, `continue` and `return`.
    pub exits: [Point; 3],
    pub in_thread: bool,
    /// Whether no other thread moves in between, as far as a guess can tell.
    pub in_step: bool,
    /// Of a family's first member.
    pub is_copy: bool,
    /// A written `share` of which this code is the whole block.
    pub share: Option<&'m Statement>,
}

impl Context<'_> {
    pub(super) fn has_stages(&self) -> bool {
        self.in_thread && !self.in_step
    }

    pub(super) fn has_places(&self) -> bool {
        self.depth == 0 && !self.in_thread
    }
}

pub(super) struct Lowering<'m> {
    pub(super) module: &'m Module,
    pub flow: Flow<'m>,
    pub(super) places: Places,
    pub draft: Draft<'m>,
    pub pending: Vec<Pending>,
    pub(super) draws_often: bool,
    /// Whether a stage follows each test. An obligation with two steps under a table is as hard as the table's square.
    pub(super) cuts_tests: bool,
}

impl<'m> Flow<'m> {
    /// `None` if the program is too large, or has a family within a thread or threads within a family.
    pub fn of(module: &'m Module, item: ItemId, places: Places) -> Option<Flow<'m>> {
        let (program, mut own, mut numbers) = (module.program(item)?, module.clone(), Numbers::default());
        numbers.large.tells_apart = places == Places::Tables;
        let (claim, one) = (&program.claim, whole(1));
        let mut cells = Cells::of(&mut own, claim.requires.as_ref().unwrap_or(&one));
        if matches!(places, Places::Cells | Places::Tables) {
            cells.unroll(&mut own, item, LONGEST_ARRAY[usize::from(places != Places::Tables)]);
            cells.has_unrolled |= places == Places::Tables && !cells.single.is_empty();
        }
        for_each_statement(&program.body, &mut |it| {
            cells.may_change |=
                matches!(it.kind, StatementKind::Write { .. } | StatementKind::Free { .. } | StatementKind::Call(_))
        });
        for_each_statement(&program.body, &mut |statement| {
            let block = match &statement.kind {
                StatementKind::New { target, values } => Some((*target, values.len())),
                StatementKind::Call(call) => super::calls::allocation(module, call),
                _ => None,
            };
            for (target, at) in block.into_iter().flat_map(|(target, size)| (0..size).map(move |at| (target, at))) {
                cells.add(&mut own, offset(&terms::variable(module, target), at as f64), None, true);
            }
            if let StatementKind::For { index, .. } = statement.kind {
                name_index(&mut own, index);
            }
            statement.families().for_each(|family| name_index(&mut own, family.1.index));
        });
        let term = |expr: Option<&Expr>| numbers.compile(&own, &cells.value_of(&own, expr.unwrap_or(&one)));
        let [requires, ensures] = [&claim.requires, &claim.ensures].map(|clause| term(clause.as_ref()));
        let condition = term(Some(claim.condition.as_ref().unwrap_or(&boolean(true))));
        let mean = claim.mean.as_ref().map(|mean| [&mean.value, &mean.bound].map(|part| term(Some(part))));
        let (operations, (writes, limits, moving, live)) =
            (vec![Operation::Abort, Operation::Diverge, Operation::End, Operation::Blocked], Default::default());
        let flow = Flow {
            module: own,
            item,
            program,
            limits,
            numbers,
            cells,
            operations,
            start: END,
            telling: Default::default(),
            steps: Default::default(),
            places: Vec::new(),
            writes,
            requires,
            condition,
            ensures,
            mean,
            moving,
            live,
            live_alone: Vec::new(),
        };
        // Threads within threads have no classes, which would take those stages out again.
        let mut cuts_tests = places == Places::Tables;
        for_each_statement(&program.body, &mut |it| {
            cuts_tests &=
                !(matches!(it.kind, StatementKind::Threads(_)) && it.blocks().into_iter().any(|it| has_threads(it)));
        });
        let draws_often = super::guards::draws_often(&program.body);
        let mut lowering =
            Lowering { module, flow, places, draws_often, cuts_tests, draft: Draft::default(), pending: Vec::new() };
        let kept = claim
            .ensures
            .iter()
            .flat_map(|it| super::cells::points_to(&super::cells::expanded(module, it)))
            .filter_map(|it| Some(lowering.flow.cells.at(&it.0)?.variable))
            .collect::<Vec<_>>();
        let lent = lowering
            .flow
            .cells
            .single
            .iter()
            .filter(|it| it.is_new && !kept.contains(&it.variable) && lowering.flow.forbids_leaks())
            .map(|it| it.variable)
            .collect::<Vec<_>>();
        let end = lent.into_iter().fold(END, |next, cell| lowering.push(Operation::Freed(cell, [next, ABORT])));
        let start = lowering.block(&program.body, end, &Context { exits: [end; 3], ..Context::default() })?;
        lowering.flow.find_moving();
        lowering.finish_forks();
        let mut flow = Flow { start, telling: Default::default(), ..lowering.flow };
        flow.find_moving();
        flow.live = flow.liveness(None);
        flow.live.iter().flatten().chain(&flow.moving).chain(&flow.inputs()).for_each(|id| _ = flow.numbers.slot(*id));
        Some(flow)
    }

    fn find_moving(&mut self) {
        self.moving = self.operations.iter().flat_map(Operation::targets).collect();
        self.moving.extend(self.cells.single.iter().map(|cell| cell.variable));
        self.moving.extend(self.places.iter().flat_map(|place| &place.strands).flat_map(|strand| &strand.tallies));
    }
}

impl<'m> Lowering<'m> {
    pub(super) fn push(&mut self, operation: Operation) -> Point {
        self.flow.operations.push(operation);
        self.flow.operations.len() - 1
    }

    /// One that no annotation can name.
    pub(super) fn temporary(&mut self, ty: Type) -> (VarId, Expr) {
        let id = fresh(&mut self.flow.module, HIDDEN, ty, &|_, _| false);
        self.flow.numbers.slot(id);
        (id, self.flow.variable(id))
    }

    pub(super) fn seen(&self, expr: &Expr, context: &Context<'m>) -> Expr {
        self.flow.cells.with_contents(&self.flow.cells.resolved(&self.flow.module, &substitute(expr, &context.names)))
    }

    pub(super) fn target(&self, id: VarId, context: &Context<'m>) -> VarId {
        context.names.iter().find(|name| name.0 == id).and_then(|name| name.1.free.first().copied()).unwrap_or(id)
    }

    /// An operation on these values, after reads of the cells in them.
    fn with_values(&mut self, values: &[Expr], operation: impl FnOnce(&mut Self, Vec<Term>) -> Point) -> Point {
        let mut reads = Vec::new();
        let values: Vec<Expr> = values.iter().map(|value| self.without_loads(value, &mut reads)).collect();
        let values = values.iter().map(|value| self.flow.term(value)).collect();
        let point = operation(self, values);
        reads.into_iter().rfold(point, |next, (target, address)| self.push(Operation::Read { target, address, next }))
    }

    fn without_loads(&mut self, expr: &Expr, reads: &mut Vec<(VarId, Term)>) -> Expr {
        replace(expr, &mut |part| {
            let ExprKind::Load(address) = &part.kind else { return None };
            let (address, (target, value)) = (self.without_loads(address, reads), self.temporary(Type::Int));
            reads.push((target, self.flow.term(&address)));
            Some(value)
        })
    }

    pub(super) fn assign(&mut self, bindings: Vec<(VarId, Expr)>, next: Point) -> Point {
        let (targets, values): (Vec<VarId>, Vec<Expr>) = bindings.into_iter().unzip();
        self.with_values(&values, |it, values| {
            it.push(Operation::Assign(targets.into_iter().zip(values).collect(), next))
        })
    }

    pub(super) fn test(&mut self, test: &Expr, next: [Point; 2]) -> Point {
        if let Some(holds) = terms::truth(test) {
            return next[usize::from(!holds)];
        }
        self.with_values(std::slice::from_ref(test), |it, mut values| it.push(Operation::Test(values.remove(0), next)))
    }

    /// `then` is given what is drawn.
    fn draw(&mut self, bounds: [Expr; 2], is_random: bool, then: impl FnOnce(&mut Self, Expr) -> Point) -> Point {
        let (target, drawn) = self.temporary(Type::Int);
        let next = then(self, drawn);
        self.with_values(&bounds, |it, values| {
            it.push(Operation::Draw { target, bounds: [values[0].clone(), values[1].clone()], is_random, next })
        })
    }

    fn store(&mut self, address: &Expr, value: &Expr, next: Point) -> Point {
        if let Some(cell) = self.flow.cells.at(address) {
            return self.assign(vec![(cell.variable, value.clone())], next);
        }
        self.with_values(&[address.clone(), value.clone()], |it, values| {
            let changed = |cell: &super::cells::Cell| {
                (
                    cell.variable,
                    choose(&equal(&values[0].expr, &cell.address), &values[1].expr, &it.flow.variable(cell.variable)),
                )
            };
            let aliases: Vec<_> = it.flow.cells.aliases(address).into_iter().map(changed).collect();
            let next = if aliases.is_empty() { next } else { it.assign(aliases, next) };
            it.push(Operation::Store { address: values[0].clone(), value: values[1].clone(), next })
        })
    }

    pub(super) fn cut(
        &mut self,
        kind: Kind,
        statement: &'m Statement,
        written: Option<&'m Expr>,
        exit: Point,
    ) -> Point {
        let point = self.push(Operation::Place(self.flow.places.len(), exit));
        self.flow.places.push(Place { written, ..Place::new(kind, statement, point, exit) });
        self.push(Operation::Enter(point))
    }

    pub(super) fn block(&mut self, block: &'m [Statement], next: Point, context: &Context<'m>) -> Option<Point> {
        self.steps(block, next, context, false)
    }

    pub(super) fn statement(&mut self, statement: &'m Statement, next: Point, context: &Context<'m>) -> Option<Point> {
        use StatementKind::*;
        (self.flow.operations.len() < MOST_OPERATIONS[usize::from(self.places != Places::Tables)]).then_some(())?;
        let values: Vec<Expr> = statement.operands().into_iter().map(|operand| self.seen(operand, context)).collect();
        let targets: Vec<VarId> = statement.targets().iter().map(|target| self.target(*target, context)).collect();
        let each = |value: &Expr| targets.iter().map(|target| (*target, value.clone())).collect::<Vec<_>>();
        let at_once = || Context { in_step: true, ..context.clone() };
        let point = match &statement.kind {
            Diverge => DIVERGE,
            Abort => ABORT,
            Jump(self::Jump::Break) => context.exits[0],
            Jump(self::Jump::Continue) => context.exits[1],
            Jump(self::Jump::Return) => context.exits[2],
            Assign { .. } => self.assign(each(&values[0]), next),
            Read { address, .. } => {
                let load = Expr::new(ExprKind::Load(address.clone()), Type::Int, address.span);
                self.assign(each(&self.seen(&load, context)), next)
            }
            Write { .. } => self.store(&values[0], &values[1], next),
            New { .. } => {
                let (first, address) = (self.flow.variable(targets[0]), whole(10_000 + 100 * i64::from(targets[0].0)));
                let filled = values
                    .iter()
                    .enumerate()
                    .rfold(next, |next, (at, value)| self.store(&offset(&first, at as f64), value, next));
                let point = self.assign(each(&address), filled);
                let cell = self.flow.cells.at(&first).map(|cell| cell.variable).filter(|_| self.flow.forbids_leaks());
                cell.map_or(point, |cell| self.push(Operation::Freed(cell, [point, ABORT])))
            }
            Free { .. } => self.store(&values[0], &Expr::new(ExprKind::Zeros, Type::Int, statement.span), next),
            Uniform { range, .. } | Any { range, .. } => {
                let bounds = [values[0].clone(), self.seen(&end_of(range), context)];
                self.draw(bounds, matches!(statement.kind, Uniform { .. }), |it, drawn| it.assign(each(&drawn), next))
            }
            Either(blocks) => {
                let blocks = blocks.iter().map(|block| self.block(block, next, context)).collect::<Option<Vec<_>>>()?;
                self.draw([whole(0), whole(blocks.len() as i64)], false, |it, picked| {
                    (1..blocks.len())
                        .fold(blocks[0], |other, at| it.test(&equal(&picked, &whole(at as i64)), [blocks[at], other]))
                })
            }
            Choice { left, right, .. } => {
                let (next, side) = (
                    [self.block(left, next, context)?, self.block(right, next, context)?],
                    self.temporary(Type::Bool).0,
                );
                self.with_values(&values, |it, mut values| {
                    it.push(Operation::Coin { side, odds: values.remove(0), next })
                })
            }
            If { yes, no, .. } => {
                let is_own = self.is_own_test(statement);
                let next = [self.steps(yes, next, context, is_own)?, self.steps(no, next, context, is_own)?];
                self.test(&values[0], next)
            }
            Await { body, .. } => {
                let entered = self.block(body, next, &at_once())?;
                self.test(&values[0], [entered, if context.in_thread { BLOCKED } else { DIVERGE }])
            }
            While { invariant, body, .. } => {
                self.repeat((Kind::While, statement, invariant.as_ref()), &values[0], body, next, context)?
            }
            For { index, range, invariant, body } => {
                let (start, end) = (&values[0], self.seen(&end_of(range), context));
                let rounds = terms::constant(start).zip(terms::constant(&end)).filter(|_| invariant.is_none());
                let is_short = |(first, end): &(f64, f64)| {
                    end - first <= 6.0
                        && matches!(self.places, Places::Few | Places::Cells)
                        && !context.has_stages()
                        && !has_loop(body)
                };
                if let Some((first, end)) = rounds.filter(is_short) {
                    let last = self.assign(each(&whole(end.max(first) as i64)), next);
                    return (first as i64..end as i64).try_rfold(last, |again, round| {
                        let entered = self.block(
                            body,
                            again,
                            &Context { exits: [next, again, context.exits[2]], ..context.clone() },
                        )?;
                        Some(self.assign(each(&whole(round)), entered))
                    });
                }
                let goes_on = compare(&self.flow.variable(targets[0]), Comparison::Less, &end);
                let kind = Kind::For(self.target(*index, context));
                let head = self.repeat((kind, statement, invariant.as_ref()), &goes_on, body, next, context)?;
                let point = self.assign(each(start), head);
                if context.has_stages() {
                    self.step_to_head(point, head, (targets[0], Some(start.clone())));
                } else if let Some(place) =
                    self.flow.places.iter_mut().find(|place| std::ptr::eq(place.statement, statement))
                {
                    let index = terms::variable(&self.flow.module, targets[0]);
                    let at_most = compare(&index, Comparison::LessOrEqual, &end);
                    place.given = vec![
                        compare(start, Comparison::LessOrEqual, &index),
                        terms::or(&at_most, &equal(&index, start)),
                    ];
                }
                point
            }
            Call(call) => self.call(call, values, &targets, next, context)?,
            Assert(assertion) if context.has_places() => self.cut(Kind::Assert, statement, Some(assertion), next),
            Threads(_) if context.depth > 0 => self.push(Operation::Unknown),
            Threads(_) if context.in_thread => self.inner_fork(statement, next, context)?,
            Threads(threads) => self.fork(statement, threads, next, context)?,
            Share { body, .. } => self.block(
                body,
                next,
                &Context { share: Some(statement).filter(|_| body.len() == 1), ..context.clone() },
            )?,
            Atomic(body) | Ghost(body) => self.block(body, next, &at_once())?,
            Skip | Assert(_) | Use(_) => next,
            Block(body) | Frame { body, .. } => self.block(body, next, context)?,
        };
        let has_ends = self.places == Places::Tables && self.flow.cells.has_unrolled;
        let checked = if has_ends { self.within_cells(statement, point, context) } else { point };
        if context.depth == 0 && !context.is_copy && matches!(statement.kind, Write { .. } | New { .. } | Call(_)) {
            self.flow.writes.push((statement, point, next));
        }
        Some(checked)
    }
}

/// Gives a `_` a name.
fn name_index(module: &mut Module, index: VarId) {
    if is_unnamed(&module.variable(index).name) || module.variable(index).name == "_" {
        let name = ["i", "j", "k"].into_iter().find(|name| !is_any_name(module, name)).unwrap_or("index");
        let named = fresh(module, name, Type::Int, &is_any_name);
        module.variables[index.0 as usize].name = module.variable(named).name.clone();
    }
}

pub fn has_threads(block: &[Statement]) -> bool {
    let mut found = false;
    for_each_statement(block, &mut |it| found |= matches!(it.kind, StatementKind::Threads(_)));
    found
}

fn has_loop(block: &[Statement]) -> bool {
    let mut found = false;
    for_each_statement(block, &mut |it| {
        found |= matches!(it.kind, StatementKind::While { .. } | StatementKind::For { .. } | StatementKind::Assert(_))
    });
    found
}

/// What holds wherever a product is above 0.
pub fn conditions(product: &Expr) -> Vec<Expr> {
    match &product.kind {
        ExprKind::Iverson(condition) => conjuncts(condition),
        ExprKind::Arithmetic(cqsl_runtime::tree::Arithmetic::Multiply, a, b) => [conditions(a), conditions(b)].concat(),
        _ => Vec::new(),
    }
}

/// As [`conditions`], but also from above a `/` and beside a `**`.
pub fn all_conditions(expectation: &Expr) -> Vec<Expr> {
    use cqsl_runtime::tree::Arithmetic::{Divide, Multiply};
    match &expectation.kind {
        ExprKind::Arithmetic(Multiply, a, b) | ExprKind::Separate(a, b) => {
            [all_conditions(a), all_conditions(b)].concat()
        }
        ExprKind::Arithmetic(Divide, above, _) => all_conditions(above),
        _ => conditions(expectation),
    }
}
