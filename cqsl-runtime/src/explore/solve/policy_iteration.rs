//! The exact values of a component with cycles: evaluate a policy, improve it, and stop when nothing improves it.

use rustc_hash::FxHashMap;

use super::Exhausted;
use super::elimination::{self, Row, Unknowns};
use super::float::Side;
use super::goal::Problem;
use super::graph::{Action, Graph};
use super::meter::Meter;
use super::natural::Natural;
use super::quotient::Quotient;
use super::values::{ValueId, Values};
use super::worklist::Worklist;

/// How often an improvement may look at each node, on average. Passing gains on saves evaluations.
const VISITS_PER_NODE: usize = 4;

/// Writes the equation of an action in integers. Its unknowns are the values times `scale`.
struct Equations<'a> {
    problem: &'a Problem<'a>,
    graph: &'a Graph<'a>,
    sure: &'a [bool],
    values: &'a Values<'a>,
    state_values: &'a [ValueId],
    /// The common denominator of the exits, their values times that, and the best of those.
    scale: Natural,
    exits: FxHashMap<ValueId, Natural>,
    best: Natural,
}

/// The values, the id of that of each state outside, and the id of the best exit.
pub type Exits<'a> = (&'a Values<'a>, &'a [ValueId], ValueId);

/// The value of each node. The quotient is aimed, and ends up with picks that attain them. The caller releases all that
/// this allocates.
pub fn solve(
    problem: &Problem,
    quotient: &mut Quotient,
    exits: Exits,
    meter: &mut Meter,
) -> Result<Unknowns, Exhausted> {
    let has_alternatives = quotient.has_alternatives();
    let Quotient { graph, picks, sure, .. } = quotient;
    let equations = Equations::new(problem, graph, sure, exits, meter)?;
    let memory = meter.memory;
    loop {
        meter.memory = memory;
        let rows = picks.iter().map(|&pick| {
            let row = equations.row(pick, meter)?;
            meter.allocate(row.bytes()).map(|()| row)
        });
        let mut unknowns = elimination::solve(rows.collect::<Result<_, _>>()?, meter)?;
        if !has_alternatives || !equations.improve(picks, &mut unknowns, meter)? {
            return Ok(Unknowns { denominator: &unknowns.denominator * &equations.scale, ..unknowns });
        }
    }
}

impl<'a> Equations<'a> {
    fn new(
        problem: &'a Problem,
        graph: &'a Graph,
        sure: &'a [bool],
        (values, state_values, best): Exits<'a>,
        meter: &mut Meter,
    ) -> Result<Self, Exhausted> {
        let mut ids: Vec<ValueId> = graph.all_exits().map(|state| state_values[state as usize]).collect();
        ids.sort_unstable();
        ids.dedup();
        let mut scale = Natural::ONE;
        for &id in &ids {
            meter.gcd(scale.words(), values.get(id).words())?;
            let denominator = &values.get(id).denominator;
            scale = &scale * &(denominator / &meter.common(&scale, denominator)?);
        }
        meter.allocate(ids.len().saturating_mul(48 + scale.bytes()))?;
        let mut exits = FxHashMap::default();
        for id in ids {
            let value = values.get(id);
            meter.products(2, value.words(), scale.words() + 1 - value.words())?;
            let scaled = &value.numerator * &(&scale / &value.denominator);
            exits.insert(id, scaled);
        }
        let best = exits.get(&best).cloned().unwrap_or(Natural::ZERO);
        Ok(Equations { problem, graph, sure, values, state_values, scale, exits, best })
    }

    fn row(&self, action: Action, meter: &mut Meter) -> Result<Row, Exhausted> {
        let (owner, branches) = (self.graph.owner(action), self.graph.branches(action));
        if self.sure[owner as usize] {
            return Ok(Row { total: Natural::ONE, constant: self.best.clone(), entries: Vec::new() });
        }
        let probabilities = branches.iter().map(|branch| &self.values.numbers[branch.probability.index()]);
        let gain = &self.values.numbers[self.problem.gain(self.graph.choice(action)).index()];
        let whole = probabilities
            .clone()
            .fold(gain.denominator.clone(), |whole, probability| whole.lcm(&probability.denominator));
        meter.products(4 * branches.len(), whole.words(), whole.words())?;
        let mut row =
            Row { total: whole.clone(), constant: Natural::ZERO, entries: Vec::with_capacity(branches.len()) };
        if !gain.numerator.is_zero() {
            meter.products(2, whole.words(), self.scale.words())?;
            row.constant = &(&gain.numerator * &(&whole / &gain.denominator)) * &self.scale;
        }
        for (branch, probability) in branches.iter().zip(probabilities) {
            let weight = &probability.numerator * &(&whole / &probability.denominator);
            match self.graph.node(branch.target) {
                Some(node) if node == owner => row.total = &row.total - &weight,
                Some(node) => row.entries.push((node, weight)),
                None => {
                    let value = &self.exits[&self.state_values[branch.target as usize]];
                    meter.products(2, weight.words(), value.words())?;
                    row.constant = &row.constant + &(&weight * value);
                }
            }
        }
        row.entries.sort_unstable_by_key(|&(column, _)| column);
        row.entries.dedup_by(|later, earlier| {
            let same = later.0 == earlier.0;
            if same {
                earlier.1 = &earlier.1 + &later.1;
            }
            same
        });
        Ok(row)
    }

    /// Switches to actions that are strictly better, and tells whether there were any. If not, `unknowns` is unchanged,
    /// so it solves the equations of optimality. Otherwise it gets better, but never better than the values of the new picks.
    fn improve(&self, picks: &mut [Action], unknowns: &mut Unknowns, meter: &mut Meter) -> Result<bool, Exhausted> {
        let Unknowns { numerators, denominator } = unknowns;
        let (mut worklist, mut improved) = (Worklist::full(self.graph), false);
        for _ in 0..VISITS_PER_NODE * picks.len() {
            let Some(node) = worklist.pop() else { break };
            if self.sure[node as usize] {
                continue;
            }
            let (mut best_sum, mut best_total) = (numerators[node as usize].clone(), Natural::ONE);
            let mut better = None;
            for action in self.graph.actions(node).filter(|&action| improved || action != picks[node as usize]) {
                let row = self.row(action, meter)?;
                meter.products(
                    2 * row.entries.len() + 3,
                    row.total.words(),
                    denominator.words() + self.scale.words(),
                )?;
                meter.products(1, row.constant.words(), denominator.words())?;
                let terms = row.entries.iter().map(|(column, weight)| weight * &numerators[*column as usize]);
                let sum = terms.fold(&row.constant * denominator, |sum, term| &sum + &term);
                if self.problem.prefers(Natural::compare_products([&sum, &best_total], [&best_sum, &row.total])) {
                    (best_sum, best_total, better) = (sum, row.total, Some(action));
                }
            }
            if let Some(action) = better {
                (picks[node as usize], improved) = (action, true);
                meter.release(numerators[node as usize].bytes());
                let (floor, rest) = best_sum.divide(&best_total);
                let rises = self.problem.attained() == Side::Upper && !rest.is_zero();
                numerators[node as usize] = &floor + &Natural::Small(rises.into());
                meter.allocate(numerators[node as usize].bytes())?;
                worklist.push_predecessors(self.graph, node);
            }
        }
        Ok(improved)
    }
}
