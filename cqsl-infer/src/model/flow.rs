//! A program as a graph of plain operations, with its calls and its short `for` loops written out.
//!
//! Each operation that chooses or reads has a variable of its own for the result. So a path between two places is
//! fixed by one assignment to the variables.

use super::cells::Cells;
use super::number::{Numbers, State, Term};
use super::strand::Strand;
use super::terms::{self, variable};
use cqsl_kernel::rules::{Duty, Goal, Obligation};
use cqsl_prover::trials::{self, Sketch};
use cqsl_runtime::tree::{Expr, ItemId, Module, Program, Statement, Type, VarId};
use std::collections::BTreeSet;
use std::ops::Range;

const SKETCH_STEPS: u64 = 100_000;
/// About what it costs to ask.
const STEPS_OF_A_FORMULA: u64 = 2000;

/// The name of a variable that no annotation can name.
pub const HIDDEN: &str = "#";

/// An index into [`Flow::operations`].
pub type Point = usize;

pub enum Operation {
    Assign(Vec<(VarId, Term)>, Point),
    Read {
        target: VarId,
        address: Term,
        next: Point,
    },
    Store {
        address: Term,
        value: Term,
        next: Point,
    },
    Test(Term, [Point; 2]),
    Coin {
        side: VarId,
        odds: Term,
        next: [Point; 2],
    },
    /// From `start..end`, by chance or by the scheduler.
    Draw {
        target: VarId,
        bounds: [Term; 2],
        is_random: bool,
        next: Point,
    },
    /// Whether a cell that the program allocates is not there. Only a run can tell.
    Freed(VarId, [Point; 2]),
    /// Comes to a place from outside its loop.
    Enter(Point),
    Place(usize, Point),
    /// The head of a loop that needs no annotation here, as in a callee with a claim.
    Turn(Point),
    /// A call: a run takes the callee's code, and a proof what its claim says.
    Claimed {
        code: Point,
        claim: Point,
    },
    /// The scheduler picks a thread that can move.
    Schedule(Vec<Move>),
    /// A thread's step ends. `resume` is where its next one begins, and those of its variables that no longer matter are `forgotten`.
    Yield {
        forgotten: Vec<VarId>,
        resume: Point,
        next: Point,
    },
    /// The thread that was picked waits.
    Blocked,
    Abort,
    Diverge,
    End,
    /// A recursion is cut off.
    Unknown,
}

pub struct Move {
    pub guard: Term,
    pub next: Point,
    /// Whether it is the first step of its thread.
    pub is_first: bool,
    /// Which member of a family makes it, or else 0.
    pub copy: usize,
    /// The place of the fork, and the position of its thread there.
    pub place: usize,
    pub thread: usize,
}

impl Operation {
    pub fn successors(&self) -> Vec<Point> {
        use Operation::*;
        match self {
            Assign(_, next)
            | Read { next, .. }
            | Store { next, .. }
            | Draw { next, .. }
            | Enter(next)
            | Place(_, next)
            | Turn(next) => vec![*next],
            Test(_, next) | Freed(_, next) | Coin { next, .. } => next.to_vec(),
            Claimed { code, claim } => vec![*code, *claim],
            Yield { next, .. } => vec![*next],
            Schedule(moves) => moves.iter().map(|it| it.next).collect(),
            Blocked | Abort | Diverge | End | Unknown => Vec::new(),
        }
    }

    pub fn terms(&self) -> Vec<&Term> {
        match self {
            Operation::Assign(bindings, _) => bindings.iter().map(|binding| &binding.1).collect(),
            Operation::Read { address: term, .. } | Operation::Test(term, _) | Operation::Coin { odds: term, .. } => {
                vec![term]
            }
            Operation::Store { address, value, .. } => vec![address, value],
            Operation::Draw { bounds, .. } => bounds.iter().collect(),
            _ => Vec::new(),
        }
    }

    pub fn targets(&self) -> Vec<VarId> {
        match self {
            Operation::Assign(bindings, _) => bindings.iter().map(|binding| binding.0).collect(),
            Operation::Read { target, .. } | Operation::Draw { target, .. } => vec![*target],
            _ => Vec::new(),
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    While,
    For(VarId),
    /// An `assert` that is written.
    Assert,
    /// One to put before this statement.
    Cut,
    /// The `share` around threads.
    Fork,
}

/// Where an annotation stands.
pub struct Place<'m> {
    pub kind: Kind,
    pub statement: &'m Statement,
    pub point: Point,
    /// `false` unless it is a loop.
    pub test: Expr,
    pub exit: Point,
    /// The operations of the loop.
    pub body: Range<Point>,
    pub written: Option<&'m Expr>,
    /// What holds here by the way that the flow is built.
    pub given: Vec<Expr>,
    pub strands: Vec<Strand<'m>>,
    /// The `share` that is written around a fork.
    pub share: Option<&'m Statement>,
}

impl<'m> Place<'m> {
    pub fn new(kind: Kind, statement: &'m Statement, point: Point, exit: Point) -> Self {
        let (given, strands) = Default::default();
        Place {
            kind,
            statement,
            point,
            test: terms::boolean(false),
            exit,
            body: 0..0,
            written: None,
            given,
            strands,
            share: None,
        }
    }
}

pub struct Flow<'m> {
    /// The module, with the variables that only inference knows.
    pub module: Module,
    pub item: ItemId,
    pub program: &'m Program,
    pub numbers: Numbers,
    pub cells: Cells,
    pub operations: Vec<Operation>,
    pub start: Point,
    pub(super) telling: std::cell::OnceCell<Vec<Expr>>,
    /// What the solver has taken for [`Flow::sketch`].
    pub steps: std::cell::Cell<u64>,
    pub places: Vec<Place<'m>>,
    /// Each statement of the program itself that may change a cell, with the points before and after it.
    pub writes: Vec<(&'m Statement, Point, Point)>,
    pub requires: Term,
    pub condition: Term,
    pub ensures: Term,
    /// The value and the bound.
    pub mean: Option<[Term; 2]>,
    /// A larger instance has more members than the flow has copies.
    pub limits: Vec<Expr>,
    /// The variables that something writes.
    pub moving: BTreeSet<VarId>,
    /// For each point, the variables whose values matter there. An input that stays as it is always does.
    pub live: Vec<BTreeSet<VarId>>,
    /// The same for a thread that is followed as if no other ran. What threads share always matters.
    pub(super) live_alone: Vec<BTreeSet<VarId>>,
}

impl Flow<'_> {
    pub fn inputs(&self) -> Vec<VarId> {
        [&self.program.parameters[..], &self.program.claim.logical].concat()
    }

    pub fn term(&self, expr: &Expr) -> Term {
        let mut term = self.numbers.compile(&self.module, &self.spread(expr, usize::MAX));
        term.expr = expr.clone();
        term
    }

    pub fn values(&self, expr: &Expr, states: &[&State]) -> Vec<f64> {
        let term = self.term(expr);
        states.iter().map(|state| self.numbers.value(&term, state)).collect()
    }

    pub fn variable(&self, id: VarId) -> Expr {
        variable(&self.module, id)
    }

    pub fn ty(&self, id: VarId) -> Type {
        self.module.variable(id).ty
    }

    pub fn get(&self, state: &State, id: VarId) -> f64 {
        *state.row.get(self.numbers.slot(id)).unwrap_or(&f64::NAN)
    }

    pub fn set(&self, state: &mut State, id: VarId, value: f64) {
        // Adding 0 gives -0 the bits of 0.
        state.row.get_mut(self.numbers.slot(id)).into_iter().for_each(|slot| *slot = value + 0.0);
    }

    pub fn assign(&self, state: &mut State, bindings: &[(VarId, Term)]) {
        let values: Vec<f64> = bindings.iter().map(|binding| self.numbers.value(&binding.1, state)).collect();
        bindings.iter().zip(values).for_each(|(binding, value)| self.set(state, binding.0, value));
    }

    /// Whether it names nothing that changes.
    pub fn is_fixed(&self, expr: &Expr) -> bool {
        !expr.free.iter().any(|named| self.moving.contains(named)) && !expr.loads()
    }

    /// Whether an annotation at the place may name all that it does, and has reason to.
    pub fn is_in_scope(&self, place: usize, expr: &Expr) -> bool {
        expr.free.iter().all(|named| self.is_visible(place, *named) && self.family_of(*named).is_none())
            && !expr.loads()
    }

    /// As [`Flow::is_in_scope`], but a member's variables count too.
    pub fn is_visible(&self, place: usize, id: VarId) -> bool {
        let is_total =
            |strand: &Strand<'_>| strand.totals().any(|total| total.variable == id) || strand.tallies.contains(&id);
        let is_of_another = |(at, other): (usize, &Place<'_>)| {
            other.strands.iter().any(|it| it.stage == id || is_total(it)) && at != self.fork_around(place)
        };
        self.live[self.places[place].point].contains(&id)
            && self.module.variable(id).name != HIDDEN
            && !self.places.iter().enumerate().any(is_of_another)
    }

    /// The fork in one of whose steps the place lies, or else the place itself.
    pub fn fork_around(&self, place: usize) -> usize {
        let is_around = |it: &Place<'_>| it.kind == Kind::Fork && it.body.contains(&self.places[place].point);
        self.places.iter().position(is_around).unwrap_or(place)
    }

    /// The integers and Booleans that are visible there and are no address. Those that never change come first.
    pub fn scalars(&self, place: usize) -> Vec<VarId> {
        let bases = self.cells.bases();
        let is_wanted = |id: &VarId| {
            matches!(self.ty(*id), Type::Int | Type::Bool) && self.is_visible(place, *id) && !bases.contains(id)
        };
        let mut scalars: Vec<VarId> = self.live[self.places[place].point].iter().copied().filter(is_wanted).collect();
        scalars.sort_by_key(|id| self.moving.contains(id));
        scalars
    }

    /// Whether `ensures` says what the whole heap is.
    pub fn forbids_leaks(&self) -> bool {
        self.program
            .claim
            .ensures
            .as_ref()
            .is_some_and(|it| super::cells::is_exact(&super::cells::expanded(&self.module, it)))
    }

    /// Whether nothing in the loop or the fork writes it.
    pub fn is_steady(&self, place: usize, id: VarId) -> bool {
        !self.moving.contains(&id)
            || self.family_of(id).is_none()
                && self.strands().all(|strand| !strand.tallies.contains(&id))
                && !self.operations[self.places[place].body.clone()].iter().any(|it| it.targets().contains(&id))
    }

    /// Whether it is a stage or a total.
    pub fn is_of_threads(&self, id: VarId) -> bool {
        self.strands().any(|it| it.stage == id || it.totals().any(|total| total.variable == id))
    }

    /// Whether some loop is no place.
    pub fn has_hidden_loops(&self) -> bool {
        self.operations.iter().any(|operation| matches!(operation, Operation::Turn(_)))
    }

    /// What the solver's first look says.
    pub fn sketch(&self, premises: &[Expr], goal: &Expr) -> Sketch {
        let (sketch, steps) = sketch(&self.module, self.item, premises, goal);
        self.steps.set(self.steps.get() + steps + STEPS_OF_A_FORMULA);
        sketch
    }

    pub fn implies(&self, premises: &[Expr], goal: &Expr) -> bool {
        matches!(self.sketch(premises, goal), Sketch::Holds)
    }
}

fn sketch(module: &Module, item: ItemId, premises: &[Expr], goal: &Expr) -> (Sketch, u64) {
    let (duty, goal) = (Duty::Assert, Goal::Holds(goal.clone()));
    let obligation = Obligation { item, duty, span: Default::default(), assumptions: premises.to_vec(), goal };
    trials::sketch(module, &obligation, SKETCH_STEPS)
}

/// Whether the program's claim speaks of no state in which one of these holds.
pub fn rules_out(module: &Module, item: ItemId, conditions: &[Expr]) -> bool {
    let claim = module.program(item).map(|program| &program.claim);
    let required = claim.iter().flat_map(|it| &it.requires).flat_map(super::lower::all_conditions);
    let premises: Vec<Expr> = required.chain(claim.and_then(|it| it.condition.clone())).collect();
    matches!(sketch(module, item, &premises, &terms::not(&terms::any(conditions))).0, Sketch::Holds)
}
