//! Formulas that match the exact values of the explored states: sums, or products of powers.

use super::cases::{Splits, sides, splits};
use super::{Samples, bound, so_far};
use crate::facts::thinned;
use crate::math::fit::{combination, independent};
use crate::model::flow::Flow;
use crate::model::number::State;
use crate::model::terms::{
    self, Sum, divide, factors, gather, iverson, multiply, numeric, power, product, size, substitute, subtract, whole,
};
use cqsl_runtime::tree::{Arithmetic, Expr, ExprKind, Type, Walk};
use num_rational::BigRational;
use std::collections::BTreeMap;

const MOST_COEFFICIENTS: usize = 9;
const MOST_COLUMNS: usize = 220;
const FEW_COLUMNS: usize = 22;
const MOST_ROWS: usize = 120;
const MOST_CASES: usize = 24;

/// What formulas are made of.
pub struct Bases {
    /// Integers of the state, with 1 first.
    pub features: Vec<Expr>,
    /// Numbers that no step changes, with 1 first.
    pub coefficients: Vec<Expr>,
    /// Probabilities that no step changes.
    chances: Vec<Expr>,
    /// The [`Expr::id`] of the feature that is the mean so far.
    so_far: usize,
}

fn values(flow: &Flow<'_>, expr: &Expr, states: &[&State]) -> Vec<f64> {
    let term = flow.term(expr);
    states.iter().map(|state| flow.numbers.value(&term, state)).collect()
}

impl Bases {
    /// With `products`, the features take in those of two.
    pub fn new(samples: &Samples<'_>, place: usize, products: bool) -> Bases {
        let (flow, here) = (samples.flow, &samples.flow.places[place]);
        let mut features = vec![whole(1)];
        gather(&mut features, so_far(flow, place));
        let so_far = features[features.len() - 1].id();
        let states: Vec<&State> = samples.inside[place].iter().map(|id| &samples.graph.nodes[*id].state).collect();
        let (mut numbers, mut cases) = (Vec::new(), Vec::new());
        for id in flow
            .scalars(place)
            .into_iter()
            .filter(|id| flow.family_of(*id).is_none() && here.strands.iter().all(|it| it.stage != *id))
        {
            let (named, is_total) =
                (flow.variable(id), here.strands.iter().any(|it| it.totals().any(|total| total.variable == id)));
            let domain =
                flow.domain(id).filter(|values| (3..=6).contains(&values.len()) && !is_total).unwrap_or_default();
            let own: Vec<Expr> = [numeric(&named)]
                .into_iter()
                .chain(domain.iter().map(|value| iverson(&terms::equal(&named, &whole(*value)))))
                .collect();
            let stages = here.strands.iter().flat_map(|it| {
                it.stages
                    .iter()
                    .enumerate()
                    .filter(|stage| stage.1.live.contains(&id))
                    .map(|stage| iverson(&it.is_at(flow, stage.0)))
            });
            if states.iter().any(|state| flow.get(state, id).is_nan()) {
                // It means something only at some stages.
                cases.extend(stages.flat_map(|there| own.iter().map(move |it| multiply(&there, it))));
            } else {
                if named.ty == Type::Bool || is_total { &mut cases } else { &mut numbers }.push(own[0].clone());
                cases.extend(own.into_iter().skip(1));
            }
        }
        gather(&mut cases, here.strands.iter().flat_map(|strand| strand.counts(flow)));
        let is_known = |gap: &Expr| gap.free.iter().all(|id| states.iter().all(|state| !flow.get(state, *id).is_nan()));
        let gaps: Vec<Expr> = flow
            .gaps(place)
            .into_iter()
            .filter(|gap| is_known(gap) && !gap.free.iter().all(|id| flow.domain(*id).is_some()))
            .collect();
        // The counts add up to a family's size, and say more.
        let sizes: Vec<&Expr> =
            here.strands.iter().filter_map(|it| it.family.as_ref()).map(|family| &family.size).collect();
        numbers.retain(|it| !sizes.iter().any(|size| size.free == it.free));
        let (of_threads, others): (Vec<&Expr>, Vec<&Expr>) =
            gaps.iter().chain(&numbers).chain(&cases).partition(|it| it.free.iter().any(|id| flow.is_of_threads(*id)));
        gather(&mut features, of_threads.into_iter().chain(others).cloned());
        let fixed = Bases::with(samples, Vec::new());
        if products && here.strands.is_empty() {
            let moving =
                || [&features[0]].into_iter().chain(numbers.iter().chain(&cases).filter(|it| !flow.is_fixed(it)));
            let scaled: Vec<Expr> = fixed
                .powers(flow, place)
                .iter()
                .take(5)
                .flat_map(|power| moving().map(|it| multiply(it, power)).collect::<Vec<_>>())
                .collect();
            gather(&mut features, scaled);
        }
        if products {
            for (at, a) in numbers.iter().enumerate() {
                gather(&mut features, numbers[..=at].iter().chain(&cases).map(|b| multiply(b, a)));
            }
        }
        Bases { features, so_far, ..fixed }
    }

    /// The chance that a coin falls the same way in each round that is left.
    pub fn powers(&self, flow: &Flow<'_>, place: usize) -> Vec<Expr> {
        let tested = &flow.places[place].test.free;
        let gaps: Vec<Expr> = flow
            .gaps(place)
            .into_iter()
            .filter(|gap| gap.free.iter().all(|id| tested.contains(id) && flow.domain(*id).is_none()))
            .collect();
        gaps.iter().take(2).flat_map(|gap| self.chances.iter().take(5).map(move |chance| power(chance, gap))).collect()
    }

    pub fn with(samples: &Samples<'_>, features: Vec<Expr>) -> Bases {
        Bases {
            features,
            ..Bases::fixed(samples.flow, &samples.graph.starts.iter().map(|start| &start.0).collect::<Vec<_>>())
        }
    }

    fn fixed(flow: &Flow<'_>, starts: &[&State]) -> Bases {
        let (bound, one) = (bound(flow), whole(1));
        let mut bounds = vec![bound.clone()];
        for id in bound.free.iter().filter(|id| flow.ty(**id) == Type::Int) {
            bounds.extend(bounds.clone().iter().take(4).map(|it| substitute(it, &[(*id, one.clone())])));
        }
        let odds: Vec<Expr> = flow.odds().into_iter().filter(|it| flow.is_fixed(it)).collect();
        let complements = |all: &[Expr]| all.iter().flat_map(|it| [it.clone(), subtract(&one, it)]).collect::<Vec<_>>();
        let (mut coefficients, mut chances) = (vec![one.clone()], Vec::new());
        gather(&mut coefficients, real_factors(&bound));
        for part in Walk::new([&bound]) {
            match &part.kind {
                ExprKind::Arithmetic(Arithmetic::Power, base, _) => gather(&mut chances, [base.clone()]),
                ExprKind::Arithmetic(Arithmetic::Divide, _, below) => gather(&mut coefficients, [divide(&one, below)]),
                _ => {}
            }
        }
        let bases = chances.clone();
        gather(&mut chances, complements(&odds));
        // How fast a chain of two states forgets where it began.
        gather(
            &mut chances,
            odds.iter().zip(odds.iter().skip(1)).take(1).map(|(a, b)| subtract(&subtract(&one, a), b)),
        );
        gather(&mut chances, complements(&bounds).iter().flat_map(factors));
        let mut parts: Vec<Expr> =
            Walk::new(&bounds).filter(|part| !matches!(part.ty, Type::Int | Type::Bool)).cloned().collect();
        parts.sort_by_cached_key(size);
        // Whole bounds are the likeliest, and those without a count the most.
        gather(
            &mut coefficients,
            odds.iter().chain(bounds.iter().rev()).filter(|it| it.ty != Type::Int).cloned().chain(parts),
        );
        let inverse = |it: &Expr| match &it.kind {
            ExprKind::Arithmetic(Arithmetic::Divide, above, below) => divide(below, above),
            _ => divide(&one, it),
        };
        gather(&mut coefficients, complements(&odds).iter().map(inverse));
        let keep = |all: Vec<Expr>, columns: &dyn Fn(&Expr) -> Vec<f64>| {
            let all: Vec<(Vec<f64>, Expr)> =
                all.into_iter().filter(|it| flow.is_fixed(it)).map(|it| (columns(&it), it)).collect();
            let (columns, all): (Vec<_>, Vec<_>) =
                all.into_iter().filter(|it| it.0.iter().all(|value| value.is_finite())).unzip();
            independent(&columns).into_iter().take(MOST_COEFFICIENTS).map(|at| all[at].clone()).collect::<Vec<_>>()
        };
        let is_chance = |it: &Expr| {
            flow.is_fixed(it)
                && values(flow, it, starts).iter().all(|value| (-1.0..=1.0).contains(value))
                && !terms::is(it, 0)
                && !terms::is(it, 1)
        };
        chances.retain(|it| is_chance(it) || bases.iter().any(|base| base.id() == it.id() && flow.is_fixed(it)));
        chances.truncate(MOST_COEFFICIENTS);
        Bases {
            features: Vec::new(),
            so_far: 0,
            coefficients: keep(coefficients, &|it| values(flow, it, starts)),
            chances,
        }
    }

    /// Each feature with each factor, by their positions. The simple pairs come first.
    pub fn pairs(&self, factors: usize) -> Vec<(usize, usize)> {
        let mut pairs: Vec<_> =
            (0..factors).flat_map(|factor| (0..self.features.len()).map(move |feature| (feature, factor))).collect();
        let is_product = |it: &Expr| matches!(it.kind, ExprKind::Arithmetic(Arithmetic::Multiply, ..));
        pairs.sort_by_cached_key(|(feature, factor)| usize::from(is_product(&self.features[*feature])) * 4 + factor);
        pairs.truncate(MOST_COLUMNS);
        pairs
    }

    /// For each factor, the sum of the features that go with it.
    pub fn grouped(&self, terms: impl IntoIterator<Item = ((usize, usize), BigRational)>) -> BTreeMap<usize, Expr> {
        let mut groups: BTreeMap<usize, Sum> = BTreeMap::new();
        terms.into_iter().for_each(|((feature, factor), multiple)| {
            groups.entry(factor).or_default().add(&self.features[feature], multiple)
        });
        groups.into_iter().map(|(factor, sum)| (factor, sum.to_expr())).collect()
    }

    pub fn sum(&self, groups: BTreeMap<usize, Expr>) -> Expr {
        let term = |(factor, sum): (usize, Expr)| match &self.coefficients[factor].kind {
            ExprKind::Arithmetic(Arithmetic::Divide, above, below) if terms::is(above, 1) => divide(&sum, below),
            _ => multiply(&sum, &self.coefficients[factor]),
        };
        groups.into_iter().map(term).fold(whole(0), |sum, term| terms::add(&sum, &term))
    }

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
        let features: Vec<Vec<f64>> = self.features.iter().map(|it| values(flow, it, states)).collect();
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
        let has_threads = flow.strands().next().is_some();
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
                values(flow, it, states).into_iter().map(|value| if value > 0.0 { value.ln() } else { 0.0 }).collect()
            };
            let logarithms: Vec<Vec<f64>> = self.chances.iter().map(logarithm).collect();
            for is_failure in [false, true] {
                let targets: Vec<f64> =
                    targets.iter().map(|it| if is_failure { (1.0 - it).ln() } else { it.ln() }).collect();
                let counts = || (1..=logarithms.len()).filter(|count| *count <= 2 || *count == logarithms.len());
                // A power with a negative exponent is 1, so such a fit is of no use.
                let is_fit = |powers: &BTreeMap<usize, Expr>| {
                    powers.values().all(|it| {
                        terms::constant(it).is_some() || values(flow, it, states).iter().all(|value| *value >= 0.0)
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
        let coefficients: Vec<Vec<f64>> = self.coefficients.iter().map(|it| values(flow, it, states)).collect();
        found.extend(fit(&coefficients, targets, false, &|_| false).map(|groups| self.sum(groups)));
        found
    }
}

/// For each term of a sum of products, what is left without the integers above the line.
fn real_factors(expr: &Expr) -> Vec<Expr> {
    let each = |a: &Expr, with: &dyn Fn(&Expr) -> Vec<Expr>| {
        real_factors(a).iter().flat_map(with).take(MOST_COEFFICIENTS).collect()
    };
    match &expr.kind {
        _ if expr.ty == Type::Int || terms::constant(expr).is_some() => vec![whole(1)],
        ExprKind::Arithmetic(Arithmetic::Add | Arithmetic::Subtract | Arithmetic::Max | Arithmetic::Min, a, b) => {
            [real_factors(a), real_factors(b)].concat()
        }
        ExprKind::Arithmetic(Arithmetic::Multiply, a, b) => {
            each(a, &|a| real_factors(b).iter().map(|b| multiply(a, b)).collect())
        }
        ExprKind::Arithmetic(Arithmetic::Divide, a, b) => each(a, &|a| vec![divide(a, b)]),
        _ => vec![expr.clone()],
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
