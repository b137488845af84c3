//! Formulas that match the exact values of the explored states: sums, or products of powers.

use super::Samples;
use super::bases::Bases;
use super::cases::{Splits, sides, splits};
use crate::facts::thinned;
use crate::math::fit::combination;
use crate::model::flow::Flow;
use crate::model::number::State;
use crate::model::terms::{self, divide, gather, multiply, numeric, power, product, subtract, whole};
use cqsl_runtime::tree::{Expr, ExprKind, Type};
use num_rational::BigRational;
use std::collections::BTreeMap;

const FEW_COLUMNS: usize = 22;
const MOST_ROWS: usize = 120;
const MOST_CASES: usize = 24;

impl Bases {
    /// Formulas for all undecided states of the place, and for those of each case.
    pub fn fitted(&self, samples: &Samples<'_>, place: usize, level: Splits) -> Vec<Expr> {
        let (inside, mut found) = (&samples.inside[place], Vec::new());
        let is_open = |at: &usize| {
            samples.is_exact[inside[*at]]
                && samples.best[inside[*at]].is_finite()
                && (samples.flow.mean.is_some() || (1e-9..1.0 - 1e-7).contains(&samples.best[inside[*at]]))
        };
        let mut groups: Vec<Vec<usize>> = vec![(0..inside.len()).filter(is_open).collect()];
        for level in [Splits::Test, Splits::Flags, Splits::Comparisons].into_iter().filter(|it| *it <= level) {
            let sides: Vec<Vec<u8>> =
                splits(samples, place, level).iter().map(|split| sides(samples, place, split)).collect();
            let mut cases: BTreeMap<Vec<u8>, Vec<usize>> = BTreeMap::new();
            groups[0]
                .iter()
                .for_each(|at| cases.entry(sides.iter().map(|it| it[*at]).collect()).or_default().push(*at));
            groups
                .extend(cases.into_values().filter(|case| !groups.contains(case)).take(MOST_CASES).collect::<Vec<_>>());
        }
        let mut fits: Vec<Vec<usize>> = Vec::new();
        for group in groups.into_iter().filter(|group| !group.is_empty()) {
            if fits.iter().any(|wider| group.iter().all(|at| wider.binary_search(at).is_ok())) {
                continue;
            }
            let rows = thinned(&group, MOST_ROWS);
            let states: Vec<&State> = rows.iter().map(|at| &samples.graph.nodes[inside[*at]].state).collect();
            let formulas = self.formulas(
                samples.flow,
                &states,
                &rows.iter().map(|at| samples.best[inside[*at]].abs()).collect::<Vec<_>>(),
            );
            fits.extend((!formulas.is_empty()).then_some(group));
            found.extend(formulas);
        }
        found
    }

    pub fn formulas(&self, flow: &Flow<'_>, states: &[&State], targets: &[f64]) -> Vec<Expr> {
        let features: Vec<Vec<f64>> = self.features.iter().map(|it| flow.values(it, states)).collect();
        let fit = |factors: &[Vec<f64>], targets: &[f64], is_whole: bool, is_left_out: &dyn Fn(&Expr) -> bool| {
            let mut pairs = self.pairs(factors.len());
            pairs.retain(|pair| {
                !is_left_out(&self.features[pair.0]) && (!is_whole || self.features[pair.0].ty == Type::Int)
            });
            let column = |(feature, factor): &(usize, usize)| {
                let column: Vec<f64> = features[*feature].iter().zip(&factors[*factor]).map(|(a, b)| a * b).collect();
                if column.iter().all(|value| value.is_finite()) { column } else { Vec::new() }
            };
            let columns: Vec<Vec<f64>> = pairs.iter().map(column).collect();
            let is_likely = |terms: &Vec<(usize, BigRational)>| {
                terms.iter().all(|term| !is_whole || term.1.is_integer())
                    && (2 * terms.len() <= targets.len() || terms.len() <= 1)
            };
            // Among many columns, the search may stray.
            let counts = [FEW_COLUMNS, 3 * FEW_COLUMNS]
                .into_iter()
                .filter(|count| *count < columns.len())
                .chain([columns.len()]);
            let terms =
                counts.into_iter().find_map(|count| combination(&columns[..count], targets).filter(is_likely))?;
            Some(self.grouped(terms.into_iter().map(|(at, multiple)| (pairs[at], multiple))))
        };
        // What each thread has left can be handed out to it.
        let is_shared = |it: &Expr| {
            it.id() != self.so_far
                && it.free.iter().any(|id| {
                    flow.moving.contains(id)
                        && !flow.is_of_threads(*id)
                        && !flow.strands().any(|strand| strand.stages.iter().any(|stage| stage.live.contains(id)))
                })
        };
        let has_threads = flow.has_threads();
        let fit = |factors: &[Vec<f64>], targets: &[f64], is_whole: bool, is_left_out: &dyn Fn(&Expr) -> bool| {
            has_threads
                .then(|| fit(factors, targets, is_whole, &|it| is_left_out(it) || is_shared(it)))
                .flatten()
                .or_else(|| fit(factors, targets, is_whole, is_left_out))
        };
        let mut found = Vec::new();
        if flow.mean.is_none() {
            // Where a chance is 0, its exponent is too.
            let logarithm = |it: &Expr| {
                flow.values(it, states).into_iter().map(|value| if value > 0.0 { value.ln() } else { 0.0 }).collect()
            };
            let logarithms: Vec<Vec<f64>> = self.chances.iter().map(logarithm).collect();
            for is_failure in [false, true] {
                let targets: Vec<f64> =
                    targets.iter().map(|it| if is_failure { (1.0 - it).ln() } else { it.ln() }).collect();
                let counts = || (1..=logarithms.len()).filter(|count| *count <= 2 || *count == logarithms.len());
                // A power with a negative exponent is 1, so such a fit is of no use.
                let is_fit = |powers: &BTreeMap<usize, Expr>| {
                    powers.values().all(|it| {
                        terms::constant(it).is_some() || flow.values(it, states).iter().all(|value| *value >= 0.0)
                    })
                };
                let is_parameter = |it: &Expr| flow.is_fixed(it) && !it.free.is_empty();
                let is_plain = |it: &Expr| {
                    matches!(it.kind, ExprKind::Variable(_))
                        && self.features.iter().any(|gap| gap.free.len() > 1 && gap.free.contains(&it.free[0]))
                };
                let left_out: [&dyn Fn(&Expr) -> bool; 3] = [&|_| false, &is_parameter, &is_plain];
                let powers = counts().find_map(|count| {
                    fit(&logarithms[..count], &targets, true, left_out[0]).and_then(|first| {
                        let others =
                            left_out[1..].iter().filter_map(|it| fit(&logarithms[..count], &targets, true, it));
                        [first].into_iter().chain(others).find(is_fit)
                    })
                });
                let powers = powers.map(|powers| {
                    product(
                        &powers
                            .iter()
                            .map(|(base, exponent)| raised(&self.chances[*base], exponent))
                            .collect::<Vec<_>>(),
                    )
                });
                found.extend(powers.map(|it| if is_failure { subtract(&whole(1), &it) } else { it }));
            }
        }
        let coefficients: Vec<Vec<f64>> = self.coefficients.iter().map(|it| flow.values(it, states)).collect();
        found.extend(fit(&coefficients, targets, false, &|_| false).map(|groups| self.sum(groups)));
        found
    }
}

fn raised(base: &Expr, exponent: &Expr) -> Expr {
    match (&exponent.kind, terms::constant(exponent)) {
        (ExprKind::Iverson(condition), _) => terms::choose(condition, base, &whole(1)),
        (_, Some(constant)) if constant < 0.0 => divide(&whole(1), &power(base, &whole(-constant as i64))),
        _ => power(base, exponent),
    }
}

/// Formulas in the inputs that match the exact value of each start.
pub fn fitted_to_starts(samples: &Samples<'_>) -> Vec<Expr> {
    let flow = samples.flow;
    let is_open = |id: usize| {
        samples.is_exact[id]
            && samples.best[id].is_finite()
            && (flow.mean.is_some() || (1e-9..1.0 - 1e-7).contains(&samples.best[id]))
    };
    let (states, targets): (Vec<&State>, Vec<f64>) =
        samples.graph.starts.iter().filter(|it| is_open(it.1)).map(|it| (&it.0, samples.best[it.1].abs())).unzip();
    let inputs = flow
        .inputs()
        .into_iter()
        .filter(|id| matches!(flow.ty(*id), Type::Int | Type::Bool) && !flow.cells.bases().contains(id));
    let (mut bases, inputs): (_, Vec<Expr>) =
        (Bases::fixed(flow, &states), inputs.map(|id| numeric(&flow.variable(id))).collect());
    gather(&mut bases.features, [whole(1)].into_iter().chain(inputs.iter().cloned()));
    inputs
        .iter()
        .enumerate()
        .for_each(|(at, a)| gather(&mut bases.features, inputs[..=at].iter().map(|b| multiply(b, a))));
    let shares: Vec<Expr> =
        bases.coefficients.iter().flat_map(|it| inputs.iter().map(move |below| divide(it, below))).take(4).collect();
    bases.coefficients.extend(shares);
    if states.is_empty() { Vec::new() } else { bases.formulas(flow, &states, &targets) }
}
