//! What formulas are made of.

use super::{Samples, bound, so_far};
use crate::math::fit::independent;
use crate::model::flow::Flow;
use crate::model::number::State;
use crate::model::terms::{
    self, Sum, divide, factors, gather, iverson, multiply, numeric, power, size, substitute, subtract, whole,
};
use cqsl_runtime::tree::{Arithmetic, Expr, ExprKind, Type, Walk};
use num_rational::BigRational;
use std::collections::BTreeMap;

const MOST_COEFFICIENTS: usize = 9;
const MOST_POWERS: usize = 8;
const MOST_COLUMNS: usize = 220;
/// What formulas are made of.
pub struct Bases {
    /// Integers of the state, with 1 first.
    pub features: Vec<Expr>,
    /// Numbers that no step changes, with 1 first.
    pub coefficients: Vec<Expr>,
    /// Probabilities that no step changes.
    pub(super) chances: Vec<Expr>,
    /// The [`Expr::id`] of the feature that is the mean so far.
    pub(super) so_far: usize,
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
                .take(MOST_POWERS)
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
        gaps.iter()
            .take(2)
            .flat_map(|gap| self.chances.iter().take(MOST_POWERS).map(move |chance| power(chance, gap)))
            .collect()
    }

    pub fn with(samples: &Samples<'_>, features: Vec<Expr>) -> Bases {
        Bases {
            features,
            ..Bases::fixed(samples.flow, &samples.graph.starts.iter().map(|start| &start.0).collect::<Vec<_>>())
        }
    }

    pub(super) fn fixed(flow: &Flow<'_>, starts: &[&State]) -> Bases {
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
            odds.iter().zip(odds.iter().skip(1)).take(1).flat_map(|(a, b)| {
                complements(std::slice::from_ref(a)).into_iter().flat_map(|a| [subtract(&a, b), subtract(b, &a)])
            }),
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
                && flow.values(it, starts).iter().all(|value| (-1.0..=1.0).contains(value))
                && !terms::is(it, 0)
                && !terms::is(it, 1)
        };
        chances.retain(|it| is_chance(it) || bases.iter().any(|base| base.id() == it.id() && flow.is_fixed(it)));
        chances.truncate(MOST_COEFFICIENTS);
        Bases {
            features: Vec::new(),
            so_far: 0,
            coefficients: keep(coefficients, &|it| flow.values(it, starts)),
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
