//! Small initial states on which the claim says something.

use super::cells::{Cell, points_to};
use super::flow::{Flow, Operation};
use super::lower::conditions;
use super::number::{State, Term};
use super::random::Random;
use super::terms::{boolean, constant};
use cqsl_kernel::rules::build::end_of;
use cqsl_prover::trials::Sketch;
use cqsl_runtime::tree::{Type, VarId, Walk};
use num_traits::ToPrimitive;
use std::rc::Rc;

const MOST_TRIES: usize = 3000;
const LONGEST_ARRAY: f64 = 200.0;
/// Most probabilities are multiples of one over this.
const PARTS: f64 = 100.0;
const LARGE: [f64; 5] = [11.0, 17.0, 26.0, 45.0, 90.0];
const EXTREME: [f64; 4] = [0.002, 0.01, 0.03, 0.98];
const SMALL: [f64; 12] = [0.0, 1.0, 1.0, 2.0, 2.0, 3.0, 3.0, 4.0, 4.0, 5.0, 6.0, 7.0];

pub struct Instances<'f> {
    flow: &'f Flow<'f>,
    random: Random,
    /// The numbers that the `where` and the `requires` name.
    named: Vec<f64>,
    limits: Vec<Term>,
}

impl<'f> Instances<'f> {
    pub fn new(flow: &'f Flow<'f>) -> Self {
        let named = Walk::new([&flow.condition.expr, &flow.requires.expr]).filter_map(constant).collect();
        Instances {
            flow,
            random: Random::default(),
            named,
            limits: flow.limits.iter().map(|limit| flow.term(limit)).collect(),
        }
    }

    /// Up to so many different ones. The later ones have edge values too.
    pub fn some(&mut self, count: usize) -> Vec<State> {
        let (mut found, mut repeats): (Vec<State>, usize) = (Vec::new(), 0);
        for attempt in 0..MOST_TRIES {
            let is_odd =
                (found.len() * 3 >= count * 2 || attempt > MOST_TRIES / 20 || repeats > count) && attempt % 4 != 0;
            let inputs: Vec<(VarId, f64)> =
                self.flow.inputs().into_iter().map(|id| (id, self.value(id, is_odd))).collect();
            let Some(state) = self.with(&inputs) else { continue };
            let bits = |state: &State| state.row.iter().map(|value| value.to_bits()).collect::<Vec<_>>();
            if found.iter().any(|known| bits(known) == bits(&state) && known.memory == state.memory) {
                repeats += 1;
            } else {
                found.push(state);
            }
            if found.len() == count || repeats > 6 * count {
                break;
            }
        }
        if found.is_empty() {
            found.extend(self.solved());
        }
        found
    }

    /// One that the solver finds, where chance finds none.
    fn solved(&mut self) -> Option<State> {
        let flow = self.flow;
        let premises = [flow.condition.expr.clone()]
            .into_iter()
            .chain(flow.limits.iter().cloned())
            .chain(conditions(&flow.requires.expr));
        let Sketch::MayFail(values) =
            flow.sketch(&premises.filter(|it| !it.loads()).collect::<Vec<_>>(), &boolean(false))
        else {
            return None;
        };
        let given = |id: VarId| {
            values.iter().find(|it| it.0 == id && !flow.cells.bases().contains(&id)).and_then(|it| it.1.to_f64())
        };
        let inputs: Vec<(VarId, f64)> =
            flow.inputs().into_iter().map(|id| (id, given(id).unwrap_or_else(|| self.value(id, false)))).collect();
        self.with(&inputs)
    }

    /// Up to so many with larger integers, and probabilities near 0 and 1.
    pub fn large(&mut self, count: usize) -> Vec<State> {
        let inputs = self.flow.inputs();
        let mut one = || {
            let mut value = |id: VarId| match self.flow.ty(id) {
                Type::Int if !self.flow.cells.bases().contains(&id) && self.random.below(4) > 0 => {
                    *self.random.pick(&LARGE)
                }
                Type::Prob if self.random.below(3) > 0 => *self.random.pick(&EXTREME),
                _ => self.value(id, false),
            };
            let values: Vec<(VarId, f64)> = inputs.iter().map(|id| (*id, value(*id))).collect();
            self.with(&values).filter(|_| values.iter().any(|it| LARGE.contains(&it.1) || EXTREME.contains(&it.1)))
        };
        (0..MOST_TRIES / 10).filter_map(|_| one()).take(count).collect()
    }

    fn value(&mut self, id: VarId, is_odd: bool) -> f64 {
        let (random, named) = (&mut self.random, &self.named);
        if let Some(position) = self.flow.cells.bases().iter().position(|base| *base == id) {
            return 1000.0 * (position + 1) as f64;
        }
        let near_named = |random: &mut Random| named.get(random.below(named.len())).copied().unwrap_or(0.0);
        match (self.flow.ty(id), if is_odd { random.below(5) } else { 9 }) {
            (Type::Bool, _) => random.below(2) as f64,
            (Type::Prob, 0) => 0.0,
            (Type::Prob, 1) => 1.0,
            (Type::Prob | Type::Real, 2) => {
                near_named(random).clamp(0.0, if self.flow.ty(id) == Type::Prob { 1.0 } else { 1e9 })
            }
            (Type::Prob, 3) => (1 + random.below(PARTS as usize - 1)) as f64 / PARTS,
            (Type::Prob, _) => (3 + random.below(15)) as f64 * 5.0 / PARTS,
            (Type::Real, _) => random.below(80) as f64 * 5.0 / PARTS,
            (_, 0) => -1.0 - random.below(2) as f64,
            (_, 1 | 2) => near_named(random).round() + random.below(4) as f64 - 1.0,
            (_, 3) => random.below(14) as f64,
            _ => *random.pick(&SMALL),
        }
    }

    /// With cells that fit, if the claim then says something.
    pub fn with(&mut self, inputs: &[(VarId, f64)]) -> Option<State> {
        let (flow, mut state) = (self.flow, self.flow.blank());
        inputs.iter().for_each(|&(id, value)| flow.set(&mut state, id, value));
        flow.numbers.holds(&flow.condition, &state).then_some(())?;
        self.limits.iter().all(|limit| flow.numbers.value(limit, &state) != 0.0).then_some(())?;
        for cell in &flow.cells.single {
            let given = inputs.iter().find(|input| input.0 == cell.variable).map(|input| input.1);
            let initial = cell.initial.as_ref().map(|initial| flow.numbers.value(&flow.term(initial), &state));
            let value = initial.or(given).unwrap_or_else(|| self.random.below(4) as f64);
            let value = if cell.is_new || !flow.has(&state, cell) { f64::NAN } else { value };
            flow.set(&mut state, cell.variable, value);
        }
        let mut memory = Vec::new();
        for array in &flow.cells.arrays {
            let [start, end] =
                [&array.range.start, &end_of(&array.range)].map(|bound| flow.numbers.value(&flow.term(bound), &state));
            (end - start <= LONGEST_ARRAY).then_some(())?;
            let (cells, fits) = (points_to(&array.body), flow.term(&flow.cells.value_of(&flow.module, &array.body)));
            let cells: Vec<_> = cells
                .iter()
                .map(|(address, value)| (flow.term(address), value.as_ref().map(|it| flow.term(it))))
                .collect();
            let mut here = State {
                row: [&state.row[..], &vec![f64::NAN; flow.numbers.variables().len() + 1]].concat(),
                ..State::default()
            };
            for index in start as i64..end as i64 {
                flow.set(&mut here, array.index, index as f64);
                let mut tries = (0..20).map(|_| {
                    let mut own: Vec<(i64, f64)> = Vec::new();
                    for (address, value) in &cells {
                        let stated = value
                            .as_ref()
                            .map(|it| flow.numbers.value(it, &here))
                            .filter(|it| !it.is_nan() && self.random.below(4) > 0);
                        own.push((
                            flow.numbers.value(address, &here) as i64,
                            stated.unwrap_or_else(|| self.random.below(4) as f64),
                        ));
                    }
                    own.rotate_left(self.random.below(cells.len()));
                    own.sort_by_key(|cell| cell.0);
                    own.dedup_by_key(|cell| cell.0);
                    State { memory: Rc::new(own), ..here.clone() }
                });
                memory.extend(tries.find(|it| flow.numbers.holds(&fits, it))?.memory.iter());
            }
        }
        memory.sort_by_key(|cell: &(i64, f64)| cell.0);
        state.memory = Rc::new(memory);
        flow.numbers.holds(&flow.requires, &state).then_some(state)
    }
}

impl Flow<'_> {
    /// Each local is 0, as in a run.
    pub fn blank(&self) -> State {
        let mut state = State { row: vec![f64::NAN; self.numbers.variables().len()], ..State::default() };
        let is_scalar = |id: &&VarId| !matches!(self.ty(**id), Type::Set | Type::Array);
        self.moving.iter().filter(is_scalar).for_each(|id| self.set(&mut state, *id, 0.0));
        state
    }

    /// Whether the cell is not one beyond the end of its array.
    pub fn has(&self, state: &State, cell: &Cell) -> bool {
        cell.exists.as_ref().is_none_or(|it| self.numbers.holds(&self.term(it), state))
    }

    /// Whether the code may read the variable before it writes it.
    pub fn is_read_at_start(&self, id: VarId) -> bool {
        let (mut pending, mut seen) = (vec![self.start], vec![false; self.operations.len()]);
        while let Some(point) = pending.pop() {
            let operation = &self.operations[point];
            let at_end = [&self.ensures]
                .into_iter()
                .chain(self.mean.iter().map(|it| &it[0]))
                .filter(|_| matches!(operation, Operation::End));
            if operation.terms().into_iter().chain(at_end).any(|term| term.expr.free.contains(&id)) {
                return true;
            }
            if !std::mem::replace(&mut seen[point], true) && !operation.targets().contains(&id) {
                pending.extend(operation.successors());
            }
        }
        false
    }
}
