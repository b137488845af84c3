//! All initial states of a program, where its inputs have few values.

use super::flow::{Flow, rules_out};
use super::instances::Instances;
use super::large::is_large;
use super::lower::all_conditions;
use super::number::State;
use super::terms::{self, compare, conjuncts, constant, subtract, whole};
use cqsl_runtime::tree::{Comparison, Expr, ItemId, Module, Type, VarId, Walk};

const MOST_STARTS: usize = 5000;
const SAMPLES: usize = 24;
/// The addresses that cells count from are multiples of this, so a pointer can be told from a number.
const FAR_APART: f64 = (1u64 << 40) as f64;
const LONGEST_OFFSET: f64 = 100_000.0;

/// The greatest value that the claim's conditions allow, if it lies in `from..=from + room`.
pub fn greatest(module: &Module, item: ItemId, value: &Expr, from: i64, room: i64) -> Option<i64> {
    let is_bound = |bound: i64| rules_out(module, item, &[compare(value, Comparison::Greater, &whole(bound))]);
    let (mut low, mut high) = (from, Some(from.checked_add(room)?).filter(|high| is_bound(*high))?);
    while low < high {
        // Most ranges are short.
        let middle = low + ((high - low) / 2).min(low - from + 1);
        if is_bound(middle) { high = middle } else { low = middle + 1 }
    }
    Some(high)
}

/// No probability among its inputs is 0 or 1, so it has all the runs that any has.
pub fn is_generic(flow: &Flow<'_>, state: &State) -> bool {
    let mut chances = flow.inputs().into_iter().filter(|id| flow.ty(*id) == Type::Prob);
    chances.all(|id| (1e-9..1.0).contains(&flow.get(state, id)))
}

impl Flow<'_> {
    /// The inputs that a table has as symbols.
    pub fn unknowns(&self) -> Vec<VarId> {
        self.inputs().into_iter().filter(|id| matches!(self.ty(*id), Type::Prob | Type::Real)).collect()
    }

    /// An integer of a state that [`Flow::starts`] leads to.
    pub fn literal(&self, value: f64) -> Expr {
        if let Some(exact) = is_large(value).then(|| self.numbers.large.exact(value)).flatten() {
            return terms::rational(exact);
        }
        let position = (value / FAR_APART).round();
        let offset = value - position * FAR_APART;
        let is_pointer = position >= 1.0 && offset.abs() <= LONGEST_OFFSET;
        let base = is_pointer.then(|| self.cells.bases().get(position as usize - 1).copied()).flatten();
        base.map_or(whole(value as i64), |base| terms::offset(&self.variable(base), offset))
    }

    /// Those that the claim may speak of, with the unknowns of the sample with this number. What has no range is NaN.
    pub fn starts(&self, sample: usize) -> Option<Vec<State>> {
        let (like, bases, unknowns) = (self.sample(sample)?, self.cells.bases(), self.unknowns());
        let mut first = State { row: vec![f64::NAN; self.numbers.variables().len()], ..State::default() };
        // A proof knows nothing of a local that is not yet written.
        let hidden = self.moving.iter().filter(|id| !self.program.locals.contains(id) && !self.inputs().contains(id));
        hidden.for_each(|id| self.set(&mut first, *id, 0.0));
        self.cells.single.iter().for_each(|cell| self.set(&mut first, cell.variable, f64::NAN));
        unknowns.iter().for_each(|id| self.set(&mut first, *id, self.get(&like, *id)));
        bases.iter().zip(1..).for_each(|(id, at)| self.set(&mut first, *id, FAR_APART * f64::from(at)));
        let mut known = [conjuncts(&self.condition.expr), all_conditions(&self.requires.expr)].concat();
        known.retain(|it| it.free.iter().all(|id| !bases.contains(id) && !unknowns.contains(id)));
        let known: Vec<_> = known.iter().map(|it| self.term(it)).collect();
        let vary = |states: Vec<State>, id: VarId, values: &[f64]| {
            let with = |state: &State, value: f64| {
                let mut state = state.clone();
                self.set(&mut state, id, value);
                known.iter().all(|it| self.numbers.value(it, &state) != 0.0).then_some(state)
            };
            let each = states.iter().flat_map(|state| values.iter().filter_map(|value| with(state, *value)));
            Some(each.take(MOST_STARTS + 1).collect::<Vec<_>>()).filter(|states| states.len() <= MOST_STARTS)
        };
        let is_claimed = |state: &State| self.numbers.value(&self.requires, state) != 0.0;
        let mut states = vec![first];
        for id in self.inputs().into_iter().filter(|id| !bases.contains(id) && self.matters(*id)) {
            states = match (self.ty(id), self.range_of(id, self.get(&like, id))) {
                (Type::Bool, _) => vary(states, id, &[0.0, 1.0])?,
                (_, Some([low, high])) => vary(states, id, &(low..=high).map(|it| it as f64).collect::<Vec<_>>())?,
                _ => states,
            };
        }
        states.retain(is_claimed);
        let named: Vec<f64> = Walk::new([&self.requires.expr]).filter_map(constant).chain([0.0]).collect();
        let [low, high] = [f64::min, f64::max].map(|end| named.iter().copied().fold(0.0, end) as i64);
        for cell in self.cells.single.iter().filter(|cell| !cell.is_new) {
            if let Some(initial) = cell.initial.as_ref().map(|it| self.term(it)) {
                let content =
                    |state: &State| if self.has(state, cell) { self.numbers.value(&initial, state) } else { f64::NAN };
                states.iter_mut().for_each(|state| self.set(state, cell.variable, content(state)));
            } else if self.requires.expr.free.contains(&cell.variable) && high - low < MOST_STARTS as i64 {
                let (with, without): (Vec<State>, _) = states.into_iter().partition(|state| self.has(state, cell));
                let values: Vec<f64> = (low..=high).map(|it| it as f64).collect();
                states = [vary(with, cell.variable, &values)?, without].concat();
            }
            states.retain(is_claimed);
        }
        Some(states)
    }

    /// An instance on which different values of the unknowns do not look alike, as they would at a half.
    fn sample(&self, number: usize) -> Option<State> {
        let unknowns = self.unknowns();
        let is_special = |state: &State| {
            let values: Vec<f64> = unknowns.iter().map(|id| self.get(state, *id)).collect();
            let is_near = |a: f64, b: f64| (a - b).abs() < 1e-9;
            let is_tied = |at: usize| values[..at].iter().any(|it| is_near(*it, values[at]));
            (0..values.len()).any(|at| is_tied(at) || values.iter().any(|it| is_near(*it, 1.0 - values[at])))
        };
        let mut likes = Instances::new(self).some(if unknowns.is_empty() { 1 } else { SAMPLES });
        likes.sort_by_key(|state| (!is_generic(self, state), is_special(state)));
        likes.into_iter().nth(number)
    }

    /// Whether a run may depend on the input.
    fn matters(&self, id: VarId) -> bool {
        let mut of_cells =
            self.cells.single.iter().flat_map(|it| it.initial.iter().chain(&it.exists).chain([&it.address]));
        self.is_read_at_start(id) || of_cells.any(|it| it.free.contains(&id))
    }

    /// The least and the greatest value of an integer that may have this one.
    fn range_of(&self, id: VarId, some: f64) -> Option<[i64; 2]> {
        let (named, some) = (Some(self.variable(id)).filter(|it| it.ty == Type::Int)?, some as i64);
        let end = |value: &Expr, from: i64| greatest(&self.module, self.item, value, from, MOST_STARTS as i64);
        let high = end(&named, some)?;
        Some([-end(&subtract(&whole(0), &named), some.checked_neg()?)?, high])
    }

    /// A start as a run can take it: with a value for all that is not known, and with small addresses.
    pub fn concrete(&self, start: &State) -> Option<State> {
        let (mut state, cells) = (start.clone(), self.cells.single.iter().map(|cell| cell.variable));
        for id in self.inputs().into_iter().chain(cells) {
            let value = self.get(start, id);
            let position = if constant(&self.literal(value)).is_some() { 0.0 } else { (value / FAR_APART).round() };
            self.set(&mut state, id, if value.is_nan() { 0.0 } else { value - position * (FAR_APART - 1000.0) });
        }
        self.numbers.holds(&self.condition, &state).then_some(state)
    }
}
