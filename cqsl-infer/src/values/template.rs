//! Values that are sums with unknown multiples. A linear program finds small multiples with which no explored step loses.

use super::bases::Bases;
use super::pool::{Reach, variants};
use super::program::Program;
use super::{Samples, on_exit, so_far};
use crate::math::fit::{decimal, fraction};
use crate::model::flow::Kind;
use crate::model::terms::{self, choose, gather, iverson, size, whole};
use cqsl_runtime::tree::{Comparison, Expr, Type};
use num_rational::BigRational;

const MOST_COLUMNS: usize = 110;
const LARGEST_DENOMINATOR: i32 = 200;
const MOST_VALUES: i64 = 12;

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Shape {
    /// Whether a loop that is over has the value of what follows it.
    pub splits: bool,
    /// Whether products, and variants of the claim's bound, are among the terms.
    pub is_rich: bool,
}

pub(super) struct Template {
    pub(super) bases: Bases,
    pub(super) pairs: Vec<(usize, usize)>,
    /// The position of its first unknown.
    pub(super) first: usize,
    /// What the sum is added to.
    pub(super) so_far: Expr,
    /// Where one of these conditions fails, the first such gives the value.
    pub(super) otherwise: Vec<(Expr, Expr)>,
}

/// `steps` counts the multiplications.
pub fn template(samples: &Samples<'_>, shape: Shape, steps: &mut u64) -> Option<Vec<Expr>> {
    let mut templates: Vec<Template> =
        (0..samples.flow.places.len()).map(|place| Template::new(samples, place, shape)).collect();
    let (all, most) =
        (templates.iter().map(|it| it.pairs.clone()).collect::<Vec<_>>(), templates.first()?.bases.coefficients.len());
    // With few coefficients, the multiples are less likely to fit the samples by accident.
    [1, 2, 3, 5, usize::MAX].into_iter().filter(|count| *count < most || *count == usize::MAX).find_map(|count| {
        let mut first = 0;
        for (template, pairs) in templates.iter_mut().zip(&all) {
            (template.first, template.pairs) = (first, pairs.iter().copied().filter(|pair| pair.1 < count).collect());
            first += template.pairs.len();
        }
        // A bound with parameters is likely to be the value at the start.
        let is_symbolic = !super::bound(samples.flow).free.is_empty();
        let tight = is_symbolic.then(|| solved(samples, &templates, Aim::Equal, steps)).flatten();
        tight.or_else(|| {
            solved(samples, &templates, if count == 1 || most == 1 { Aim::Rounded } else { Aim::Plain }, steps)
        })
    })
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Aim {
    /// Plain fractions, which give just the claim.
    Equal,
    /// Plain fractions, which give at least the claim.
    Plain,
    Rounded,
}

fn solved(samples: &Samples<'_>, templates: &[Template], aim: Aim, steps: &mut u64) -> Option<Vec<Expr>> {
    let mut costs = Vec::new();
    for template in templates {
        let cost = |&(feature, factor): &(usize, usize)| {
            (terms::factors(&template.bases.features[feature]).len() * 2 + size(&template.bases.coefficients[factor]))
                as f64
        };
        costs.extend(template.pairs.iter().map(cost));
    }
    let mut program = Program::new(samples, templates, costs.len());
    // With a margin, the multiples may be rounded.
    for (margin, digits) in [(0.0, 14), (1e-3, 4), (1e-6, 7)].into_iter().take(if aim == Aim::Rounded { 3 } else { 1 })
    {
        let Some(multiples) = program.solve(&costs, margin, aim, steps) else { continue };
        let exact = |value: f64| {
            if margin == 0.0 {
                fraction(value).unwrap_or_else(|| decimal(value, digits))
            } else {
                decimal(value, digits)
            }
        };
        let values_by = |exact: &dyn Fn(f64) -> BigRational| {
            let multiples: Vec<BigRational> = multiples.iter().map(|it| exact(*it)).collect();
            templates.iter().map(|it| it.value(&multiples)).collect::<Vec<Expr>>()
        };
        let is_whole = multiples.iter().all(|it| (it - it.round()).abs() < 1e-9);
        // The cheapest multiples use up what slack the samples leave, and whole ones give it back.
        let roundings: [&dyn Fn(f64) -> f64; 3] =
            [&|it| it.round(), &|it| (it.abs() - 1e-6).ceil().copysign(it), &|it| (it.abs() - 0.1).ceil().copysign(it)];
        let mut rounded = roundings
            .iter()
            .filter(|_| margin == 0.0 && !is_whole)
            .map(|round| values_by(&|it| decimal(round(it), 15)));
        if let Some(values) = rounded.find(|values| samples.admits(values)) {
            return Some(values);
        }
        let values = values_by(&exact);
        let is_plain = margin > 0.0
            || multiples.iter().all(|it| {
                fraction(*it).is_some_and(|it| aim == Aim::Rounded || *it.denom() <= LARGEST_DENOMINATOR.into())
            });
        if is_plain && (margin > 0.0 || samples.admits(&values)) {
            return Some(values);
        }
    }
    None
}

impl Template {
    fn new(samples: &Samples<'_>, place: usize, shape: Shape) -> Template {
        let (flow, here) = (samples.flow, &samples.flow.places[place]);
        let mut bases = Bases::new(samples, place, shape.is_rich);
        let mut otherwise: Vec<(Expr, Expr)> = samples.doubts[place]
            .iter()
            .filter(|doubt| !terms::same(doubt, &here.test) && shape.splits)
            .map(|doubt| (doubt.clone(), whole(1)))
            .collect();
        let is_loop = matches!(here.kind, Kind::While | Kind::For(_))
            && flow.is_in_scope(place, &here.test)
            && terms::truth(&here.test).is_none();
        match on_exit(flow, place, false).filter(|_| shape.splits && is_loop) {
            Some(value) => otherwise.insert(0, (here.test.clone(), value)),
            None if shape.splits && is_loop => {
                let going_on: Vec<Expr> =
                    bases.features.iter().map(|it| terms::multiply(&iverson(&here.test), it)).collect();
                gather(&mut bases.features, going_on);
            }
            None => {}
        }
        if shape.splits {
            // A counter with few values may have a term for each.
            for id in flow
                .scalars(place)
                .into_iter()
                .filter(|id| flow.moving.contains(id) && flow.ty(*id) == Type::Int && here.strands.is_empty())
            {
                let is_reset = flow.is_reset_within(id, place);
                let cases = (0..MOST_VALUES)
                    .map(|value| iverson(&terms::compare(&flow.variable(id), Comparison::Greater, &whole(value))));
                let small = flow.literals().into_iter().filter(|it| *it <= MOST_VALUES as f64).fold(0.0, f64::max);
                gather(&mut bases.features, cases.take(small as usize + 1).filter(|_| is_reset));
            }
        }
        // What only adds to the mean counts once, and is in `so_far`.
        let counters = super::counters(flow).variables;
        let mut pairs = bases.pairs(bases.coefficients.len());
        pairs.retain(|pair| !bases.features[pair.0].free.iter().any(|id| counters.contains(id)));
        pairs.truncate(MOST_COLUMNS / flow.places.len().min(2));
        if shape.is_rich {
            for variant in variants(samples, place, Reach::Near)
                .into_iter()
                .filter(|it| flow.is_in_scope(place, it) && !flow.is_fixed(it))
                .take(12)
            {
                pairs.push((bases.features.len(), 0));
                bases.features.push(variant);
            }
        }
        pairs.retain(|_| !samples.is_written(place));
        Template {
            bases,
            pairs,
            first: 0,
            so_far: so_far(flow, place).unwrap_or(whole(i64::from(flow.mean.is_none()))),
            otherwise,
        }
    }

    fn value(&self, multiples: &[BigRational]) -> Expr {
        let terms = self
            .pairs
            .iter()
            .copied()
            .zip(multiples[self.first..].iter().cloned())
            .filter(|term| term.1 != BigRational::default());
        self.otherwise
            .iter()
            .rfold(terms::add(&self.so_far, &self.bases.sum(self.bases.grouped(terms))), |value, (condition, other)| {
                choose(condition, &value, other)
            })
    }
}
