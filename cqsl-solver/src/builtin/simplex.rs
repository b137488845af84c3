//! The general simplex of Dutertre and de Moura, in exact rationals.
//!
//! A sum has a row only while it has a bound, so the comparisons that a branch does not need cost nothing.

use super::polynomial::{Polynomial, UNIT, Var};
use crate::Rational;
use crate::certificate::Literal;
use std::collections::BTreeSet;
use std::rc::Rc;

/// After this many pivots in one check, Bland's rule takes over, which cannot cycle.
const GREEDY_PIVOTS: u32 = 200;

/// `real + delta * δ`, for a δ above 0 that is as small as needed.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Value {
    pub real: Rational,
    pub delta: Rational,
}

impl Value {
    pub fn exactly(real: Rational) -> Value {
        Value { real, delta: Rational::ZERO }
    }

    pub fn add(&mut self, factor: &Rational, other: &Value) {
        if !other.real.is_zero() {
            self.real = &self.real + &(factor * &other.real);
        }
        if !other.delta.is_zero() {
            self.delta = &self.delta + &(factor * &other.delta);
        }
    }
}

#[derive(Clone)]
pub struct Bound {
    pub value: Value,
    pub reason: Literal,
}

/// Bounds that cannot all hold. Each has the weight of `variable - bound` in a sum that shows it.
pub type Conflict = Vec<(Literal, Rational)>;

#[derive(Default)]
struct Variable {
    value: Value,
    /// The lower and the upper one.
    bounds: [Option<Bound>; 2],
    definition: Option<Rc<Polynomial>>,
    /// A sum with neither a row nor a column. Its `value` is out of date.
    dormant: bool,
    /// If it is basic: itself in terms of the others.
    row: Option<Polynomial>,
    /// The basic variables whose rows have it, among others that once had.
    column: Vec<Var>,
}

#[derive(Default)]
pub struct Simplex {
    variables: Vec<Variable>,
    /// The basic variables that may be out of bounds.
    suspects: BTreeSet<Var>,
    replaced: Vec<(Var, bool, Option<Bound>)>,
    pub work: u64,
}

impl Simplex {
    /// Makes room for variables, which start at 0.
    pub fn grow(&mut self, count: usize) {
        self.variables.resize_with(count.max(self.variables.len()), Variable::default);
        self.variables[UNIT].value = Value::exactly(Rational::ONE);
    }

    pub fn define(&mut self, variable: Var, sum: Rc<Polynomial>) {
        self.variables[variable] = Variable { definition: Some(sum), dormant: true, ..Variable::default() };
    }

    /// Sets a variable that no comparison has named yet.
    pub fn start_at(&mut self, variable: Var, value: Rational) {
        self.variables[variable].value = Value::exactly(value);
    }

    pub fn bound(&self, variable: Var, upper: bool) -> Option<&Bound> {
        self.variables[variable].bounds[usize::from(upper)].as_ref()
    }

    pub fn value(&self, variable: Var) -> Value {
        match &self.variables[variable] {
            Variable { dormant: true, definition: Some(sum), .. } => {
                let mut total = Value::default();
                sum.0.iter().for_each(|part| total.add(&part.1, &self.variables[part.0].value));
                total
            }
            awake => awake.value.clone(),
        }
    }

    /// The variables that have a bound, perhaps with repeats.
    pub fn bounded(&self) -> impl Iterator<Item = Var> {
        self.replaced.iter().filter(|entry| entry.2.is_none()).map(|entry| entry.0)
    }

    pub fn mark(&self) -> usize {
        self.replaced.len()
    }

    pub fn restore(&mut self, mark: usize) {
        for (variable, upper, bound) in self.replaced.drain(mark..).rev() {
            self.variables[variable].bounds[usize::from(upper)] = bound;
        }
    }

    /// Returns whether the bound is tighter than the one there was.
    pub fn tighten(&mut self, variable: Var, upper: bool, bound: Bound) -> Result<bool, Conflict> {
        self.work += 2;
        let beyond = |value: &Value, limit: &Value| if upper { value > limit } else { value < limit };
        if self.bound(variable, upper).is_some_and(|old| !beyond(&old.value, &bound.value)) {
            return Ok(false);
        }
        if let Some(opposite) = self.bound(variable, !upper).filter(|opposite| beyond(&opposite.value, &bound.value)) {
            let sign = if upper { Rational::MINUS_ONE } else { Rational::ONE };
            return Err(vec![(opposite.reason, -&sign), (bound.reason, sign)]);
        }
        if self.variables[variable].dormant {
            self.wake(variable);
        }
        if beyond(&self.variables[variable].value, &bound.value) {
            if self.variables[variable].row.is_some() {
                self.suspects.insert(variable);
            } else {
                self.set(variable, &bound.value);
            }
        }
        let old = self.variables[variable].bounds[usize::from(upper)].replace(bound);
        self.replaced.push((variable, upper, old));
        Ok(true)
    }

    fn wake(&mut self, variable: Var) {
        let mut parts = Vec::new();
        for (inner, coefficient) in self.variables[variable].definition.iter().flat_map(|sum| &sum.0) {
            match &self.variables[*inner].row {
                Some(row) => parts.extend(row.0.iter().map(|part| (part.0, &part.1 * coefficient))),
                None => parts.push((*inner, coefficient.clone())),
            }
        }
        self.work += 2 * parts.len() as u64;
        let row = Polynomial::new(parts);
        row.0.iter().for_each(|part| self.variables[part.0].column.push(variable));
        self.variables[variable].value = self.value(variable);
        (self.variables[variable].row, self.variables[variable].dormant) = (Some(row), false);
    }

    /// The rows that have the variable, each with its coefficient. Those of sums with no bound go dormant instead.
    fn column(&mut self, variable: Var) -> Vec<(Var, Rational)> {
        let mut column = std::mem::take(&mut self.variables[variable].column);
        column.sort_unstable();
        column.dedup();
        self.work += 1 + column.len() as u64;
        let mut entries = Vec::with_capacity(column.len());
        column.retain(|&basic| {
            let owner = &mut self.variables[basic];
            if owner.row.is_some() && owner.definition.is_some() && matches!(owner.bounds, [None, None]) {
                (owner.row, owner.dormant) = (None, true);
            }
            let coefficient = owner.row.as_ref().and_then(|row| row.coefficient(variable));
            entries.extend(coefficient.map(|coefficient| (basic, coefficient.clone())));
            coefficient.is_some()
        });
        self.variables[variable].column = column;
        entries
    }

    /// Moves a variable that is not basic, and returns its column.
    fn set(&mut self, variable: Var, value: &Value) -> Vec<(Var, Rational)> {
        let mut change = value.clone();
        change.add(&Rational::MINUS_ONE, &self.variables[variable].value);
        self.variables[variable].value = value.clone();
        let column = self.column(variable);
        self.work += column.len() as u64 * cost(&change.real);
        for (basic, coefficient) in &column {
            self.variables[*basic].value.add(coefficient, &change);
            self.suspects.insert(*basic);
        }
        column
    }

    /// Brings every variable within its bounds. `Ok(false)` means that `work` reached the limit first.
    pub fn check(&mut self, limit: u64) -> Result<bool, Conflict> {
        let mut pivots = 0;
        while let Some(basic) = self.suspects.pop_first() {
            let Variable { value, bounds, row: Some(row), .. } = &self.variables[basic] else { continue };
            let (too_high, bound) = match bounds {
                [Some(lower), _] if *value < lower.value => (false, lower),
                [_, Some(upper)] if *value > upper.value => (true, upper),
                _ => continue,
            };
            self.suspects.insert(basic);
            if self.work >= limit {
                return Ok(false);
            }
            // The bound that keeps a variable of the row from helping.
            let obstacle = |(variable, coefficient): &(Var, Rational)| {
                let inner = &self.variables[*variable];
                inner.bounds[usize::from(too_high == coefficient.is_negative())]
                    .as_ref()
                    .filter(|bound| bound.value == inner.value)
            };
            let crowding = |part: &&(Var, Rational)| {
                let inner = &self.variables[part.0];
                if pivots < GREEDY_PIVOTS {
                    (inner.bounds.iter().flatten().count(), inner.column.len())
                } else {
                    (0, 0)
                }
            };
            self.work += 2 + row.0.len() as u64;
            let Some((entering, slope)) =
                row.0.iter().filter(|part| obstacle(part).is_none()).min_by_key(crowding).cloned()
            else {
                let sign = if too_high { Rational::ONE } else { Rational::MINUS_ONE };
                let others = row.0.iter().filter_map(|part| Some((obstacle(part)?.reason, &part.1 * &sign)));
                return Err(others.chain([(bound.reason, -&sign)]).collect());
            };
            let mut gap = bound.value.clone();
            gap.add(&Rational::MINUS_ONE, value);
            let mut target = self.variables[entering].value.clone();
            target.add(&slope.reciprocal(), &gap);
            self.pivot(basic, entering, &slope, &target);
            pivots += 1;
        }
        Ok(true)
    }

    fn pivot(&mut self, leaving: Var, entering: Var, slope: &Rational, target: &Value) {
        let column = self.set(entering, target);
        // `0 == old row - leaving`, scaled so that `entering` has the coefficient -1.
        let old = self.variables[leaving].row.take().unwrap_or_default();
        let mut equation = old.minus(&Polynomial::of(leaving)).scaled(&-&slope.reciprocal());
        let size: u64 = equation.0.iter().map(|part| cost(&part.1)).sum();
        for (basic, coefficient) in column.into_iter().filter(|entry| entry.0 != leaving) {
            let row = self.variables[basic].row.take().unwrap_or_default();
            self.work += size * cost(&coefficient) + row.0.len() as u64 / 2;
            for part in equation.0.iter().filter(|part| row.coefficient(part.0).is_none()) {
                self.variables[part.0].column.push(basic);
            }
            self.variables[basic].row = Some(row.plus(&coefficient, &equation));
        }
        equation.0.retain(|part| part.0 != entering);
        equation.0.iter().for_each(|part| self.variables[part.0].column.push(entering));
        self.variables[entering].column.clear();
        self.variables[entering].row = Some(equation);
        self.suspects.insert(entering);
    }

    /// Moves to the concrete values. A lemma that they break by a coincidence of δ is then broken here too, and forces a
    /// decision. Returns whether anything moved.
    pub fn fix_delta(&mut self) -> bool {
        self.work += self.variables.len() as u64 / 4;
        let (values, mut moved) = (self.concrete_values(), false);
        for (variable, value) in self.variables.iter_mut().zip(values).filter(|entry| !entry.0.dormant) {
            moved |= !variable.value.delta.is_zero();
            variable.value = Value::exactly(value);
        }
        moved
    }

    /// All values, with a δ that keeps every bound.
    pub fn concrete_values(&self) -> Vec<Rational> {
        let mut delta = &Rational::ONE / &Rational::from(4);
        for variable in self.bounded().map(|variable| &self.variables[variable]) {
            let [lower, upper] =
                variable.bounds.each_ref().map(|bound| bound.as_ref().map_or(&variable.value, |bound| &bound.value));
            for (low, high) in [(lower, &variable.value), (&variable.value, upper)] {
                if low.real < high.real && low.delta > high.delta {
                    let room = &(&high.real - &low.real) / &(&low.delta - &high.delta);
                    if delta >= room {
                        delta = (&room.reciprocal().floor() + &Rational::ONE).reciprocal();
                    }
                }
            }
        }
        let concrete = |variable: &Variable| &variable.value.real + &(&variable.value.delta * &delta);
        self.variables
            .iter()
            .map(|variable| if variable.dormant { Rational::ZERO } else { concrete(variable) })
            .collect()
    }
}

/// The steps that one operation on this number counts as.
pub fn cost(number: &Rational) -> u64 {
    match number.bits() {
        0..=31 => 1,
        32..=63 => 4,
        bits => 8 + bits / 4 + bits * bits / 4096,
    }
}
