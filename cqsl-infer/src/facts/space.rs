//! The facts that some states have in common: equations and bounds, each always or under a guard.

use super::region::{Form, Region, last_coordinate};
use crate::model::flow::Flow;
use crate::model::number::{State, Term};
use crate::model::strand::Members;
use crate::model::terms::{self, Sum, arithmetic, gather, or, same, whole};
use cqsl_runtime::tree::{Arithmetic, Comparison, Expr, ExprKind, Type, VarId};
use num_rational::BigRational;
use num_traits::ToPrimitive;

const MOST_STATES: usize = 500;
const MOST_VALUES: usize = 6;
pub(super) const MOST_FACTORS: usize = 7;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Detail {
    /// Linear facts, under flags and stages.
    Plain,
    /// Also products and remainders, and the program's comparisons as guards.
    Fine,
}

pub(super) struct Guarded<'f> {
    pub(super) guard: Term,
    pub(super) family: Option<&'f Members>,
    /// The regions that it lies in.
    pub(super) parents: Vec<usize>,
    /// For each feature, whether a fact may speak of it.
    pub(super) sees: Vec<bool>,
    pub(super) region: Region,
}

pub struct Space<'f> {
    pub(super) flow: &'f Flow<'f>,
    pub(super) place: usize,
    pub(super) detail: Detail,

    /// The coordinates of a state. The first is 1.
    pub(super) features: Vec<Term>,
    /// Each is followed by its negation. The simple ones come first.
    pub(super) forms: Vec<Form>,
    /// For each form, the pairs of others of which it is the sum.
    pub(super) parts: Vec<Vec<[usize; 2]>>,
    /// The forms that may have any bound near a number of the program.
    pub(super) named_forms: usize,
    pub(super) thresholds: Vec<f64>,
    /// The first has no guard.
    pub(super) regions: Vec<Guarded<'f>>,
    /// Candidates that are taken as they are.
    pub(super) extras: Vec<Term>,
}

/// At most so many, spread evenly.
pub fn thinned<T: Copy>(all: &[T], most: usize) -> Vec<T> {
    (0..all.len().min(most)).map(|at| all[at * all.len() / all.len().min(most)]).collect()
}

/// That all hold, with a guard that several have in a row tested once.
fn by_guards(facts: &[Expr]) -> Expr {
    let split = |fact: &Expr| match &fact.kind {
        ExprKind::Or(unless, fact) => (unless.clone(), fact.clone()),
        _ => (terms::boolean(false), fact.clone()),
    };
    let facts: Vec<(Expr, Expr)> = facts.iter().map(split).collect();
    let runs =
        facts.chunk_by(|a, b| same(&a.0, &b.0)).map(|run| or(&run[0].0, &terms::all(run.iter().map(|it| &it.1))));
    terms::all(&runs.collect::<Vec<_>>())
}

impl<'f> Space<'f> {
    pub fn new(flow: &'f Flow<'f>, place: usize, detail: Detail, states: &[&State]) -> Space<'f> {
        let (features, forms, parts, regions, extras) = Default::default();
        let mut thresholds: Vec<f64> = flow
            .literals()
            .into_iter()
            .chain([0.0])
            .flat_map(|it| [it - 1.0, it, it + 1.0])
            .flat_map(|it| [it, -it])
            .collect();
        thresholds.sort_by(f64::total_cmp);
        let mut space =
            Space { flow, place, detail, features, forms, parts, named_forms: 0, thresholds, regions, extras };
        let (some, scalars) = (thinned(states, MOST_STATES), flow.scalars(place));
        let atoms: Vec<Expr> = if flow.places[place].strands.is_empty() { flow.atoms() } else { flow.telling_atoms() }
            .into_iter()
            .filter(|atom| space.may_name(atom))
            .collect();
        space.choose_features(&scalars, &atoms, detail, &some);
        space.choose_guards(&scalars, &atoms, detail, &some);
        let points: Vec<_> = some.iter().map(|state| space.points(state)).collect();
        points.iter().flatten().for_each(|(region, point)| space.regions[*region].region.add_to_equations(point));
        space.choose_forms(&atoms, detail);
        points
            .iter()
            .flatten()
            .for_each(|(region, point)| space.regions[*region].region.add_to_bounds(point, &space.forms, false));
        some.iter().for_each(|state| space.extras.retain(|extra| flow.numbers.holds(extra, state)));
        // The others are few that the sample does not speak for.
        if states.len() > some.len() {
            let facts = flow.term(&by_guards(&space.facts()));
            states.iter().filter(|state| !flow.numbers.holds(&facts, state)).for_each(|state| space.add(state, false));
        }
        space
    }

    fn may_name(&self, expr: &Expr) -> bool {
        !expr.loads() && expr.free.iter().all(|id| self.flow.is_visible(self.place, *id))
    }

    pub(super) fn is_stage(&self, id: VarId) -> bool {
        self.flow.strands().any(|strand| strand.stage == id)
    }

    pub(super) fn is_total(&self, expr: &Expr) -> bool {
        self.flow.strands().flat_map(|strand| strand.totals()).any(|total| expr.free.contains(&total.variable))
    }

    pub(super) fn values(&self, id: VarId) -> Option<Vec<i64>> {
        self.flow.domain(id).filter(|values| {
            values.len() <= MOST_VALUES && !self.is_stage(id) && !self.is_total(&self.flow.variable(id))
        })
    }

    /// The coordinates of the state in each region that it is in.
    fn points(&self, state: &State) -> Vec<(usize, Vec<f64>)> {
        let (flow, mut points) = (self.flow, Vec::new());
        let families = flow.places[self.place].strands.iter().filter_map(|strand| strand.family.as_ref());
        let views = families
            .flat_map(|family| family.views(flow, state, true).into_iter().map(move |view| (Some(family.index), view)));
        for (index, view) in [(None, state.clone())].into_iter().chain(views) {
            let point: Vec<f64> = self.features.iter().map(|feature| flow.numbers.value(feature, &view)).collect();
            for (at, it) in self.regions.iter().enumerate() {
                if it.family.map(|family| family.index) == index && flow.numbers.holds(&it.guard, &view) {
                    points.push((
                        at,
                        point.iter().zip(&it.sees).map(|(value, sees)| if *sees { *value } else { f64::NAN }).collect(),
                    ));
                }
            }
        }
        points
    }

    /// Weakens the facts until they hold of this state too.
    pub fn add(&mut self, state: &State, at_once: bool) {
        for (region, point) in self.points(state) {
            self.regions[region].region.add_to_equations(&point);
            self.regions[region].region.add_to_bounds(&point, &self.forms, at_once);
        }
        self.extras.retain(|extra| self.flow.numbers.holds(extra, state));
    }

    pub fn facts(&self) -> Vec<Expr> {
        let bounds: Vec<Vec<f64>> = self.regions.iter().map(|it| self.bounds(&it.region)).collect();
        let mut facts = Vec::new();
        for (at, it) in self.regions.iter().enumerate() {
            let own = if it.region.is_empty {
                vec![terms::boolean(false)]
            } else {
                [self.equations(it), self.inequalities(at, &bounds)].concat()
            };
            let is_needless = it.parents.iter().any(|parent| self.regions[*parent].region.is_empty);
            for fact in
                own.into_iter().filter(|fact| !is_needless && (it.region.is_empty || !self.is_in_guard(it, fact)))
            {
                let fact = or(&terms::opposite(&it.guard.expr), &fact);
                facts.push(it.family.map_or(fact.clone(), |family| family.all(&fact)));
            }
        }
        gather(&mut facts, self.extras.iter().map(|extra| extra.expr.clone()));
        facts
    }

    /// Whether the guard says all that there is to say of the fact's variable.
    fn is_in_guard(&self, it: &Guarded<'_>, fact: &Expr) -> bool {
        terms::conjuncts(&it.guard.expr).iter().any(|case| {
            let is_exact = !matches!(&case.kind, ExprKind::Compare(comparison, ..) if *comparison != Comparison::Equal);
            same(case, fact) || is_exact && case.free.len() == 1 && case.free == fact.free && !matches!(&case.kind, ExprKind::Not(inner) if inner.free.iter().any(|id| self.flow.ty(*id) != Type::Bool))
        })
    }

    fn equations(&self, it: &Guarded<'_>) -> Vec<Expr> {
        let is_new = |equation: &&Vec<i128>| {
            !it.parents.iter().any(|parent| self.regions[*parent].region.determines(last_coordinate(equation)))
        };
        let fact = |equation: &Vec<i128>| {
            let terms: Vec<(&Expr, i128)> = self
                .features
                .iter()
                .map(|it| &it.expr)
                .zip(equation.iter().copied())
                .filter(|term| term.1 != 0)
                .collect();
            let sum = Self::sum(&terms);
            let fact = match (&sum.terms[..], sum.constant.to_i64()) {
                ([(only, _)], Some(constant @ (0 | -1))) if let ExprKind::Iverson(flag) = &only.kind => {
                    if constant == 0 { terms::opposite(flag) } else { flag.clone() }
                }
                _ => terms::equation(&sum),
            };
            // Such as that a variable is a sum of its cases.
            let is_identity = fact.free.len() == 1 && sum.terms.len() > 1 && self.values(fact.free[0]).is_some();
            let is_of_others = it.family.is_some() && self.is_total(&fact);
            // Under a guard, an equation between products mostly follows from a linear one.
            let is_product = |term: &(Expr, BigRational)| {
                matches!(term.0.kind, ExprKind::Arithmetic(Arithmetic::Multiply | Arithmetic::Remainder, ..))
            };
            let is_identity = is_identity
                || (!it.parents.is_empty() || !self.flow.places[self.place].strands.is_empty())
                    && (sum.terms.len() > 1 || fact.free.iter().any(|id| self.is_stage(*id)))
                    && sum.terms.last().is_some_and(is_product);
            (!is_identity && !is_of_others && !self.flow.is_fixed(&fact)).then_some(fact)
        };
        it.region.equations.iter().filter(is_new).filter_map(fact).collect()
    }

    fn sum(terms: &[(&Expr, i128)]) -> Sum {
        let mut sum = Sum::default();
        terms.iter().for_each(|(term, factor)| sum.add(term, BigRational::from_integer((*factor).into())));
        sum
    }

    /// For each form, the greatest number near one of the program's that it stays above.
    fn bounds(&self, region: &Region) -> Vec<f64> {
        let bound = |(at, &low): (usize, &f64)| {
            let near = self
                .thresholds
                .partition_point(|threshold| *threshold <= low)
                .checked_sub(1)
                .map_or(f64::NEG_INFINITY, |at| self.thresholds[at]);
            let has_total = self.forms[at].iter().any(|term| self.is_total(&self.features[term.0].expr));
            // The few members of the samples would suggest small bounds, and small parameters others.
            let is_far = !self.flow.places[self.place].strands.is_empty()
                && near < -1.0
                && (has_total || at >= self.named_forms);
            let is_fit = !is_far && (at < self.named_forms || near == low || near >= -1.0);
            if low == -region.lows[at ^ 1] {
                low
            } else if is_fit && low.is_finite() {
                near
            } else {
                f64::NEG_INFINITY
            }
        };
        region.lows.iter().enumerate().map(bound).collect()
    }

    /// Without those that follow from a wider region, from an equation or from two others.
    fn inequalities(&self, region: usize, bounds: &[Vec<f64>]) -> Vec<Expr> {
        let (it, mut known, mut facts) = (&self.regions[region], bounds[region].clone(), Vec::new());
        for (at, form) in self.forms.iter().enumerate().rev() {
            let low = bounds[region][at];
            let is_count =
                form.iter().all(|term| term.1 > 0 && self.is_total(&self.features[term.0].expr)) && low <= 0.0;
            let is_repeated = it.family.is_some()
                && form.iter().any(|term| self.is_total(&self.features[term.0].expr))
                && form
                    .iter()
                    .all(|term| self.features[term.0].expr.free.iter().all(|id| self.flow.family_of(*id).is_none()));
            if !low.is_finite()
                || low == -bounds[region][at ^ 1]
                || it.parents.iter().any(|parent| bounds[*parent][at] >= low)
            {
                continue;
            }
            let is_basic = at < self.named_forms && !self.flow.places[self.place].strands.is_empty();
            if is_repeated || !is_basic && self.parts[at].iter().any(|[a, b]| known[*a] + known[*b] >= low) {
                known[at] = f64::NEG_INFINITY;
            } else if !is_count
                || form.len() > 1
                || self.flow.strands().flat_map(|it| it.totals()).any(|total| {
                    total.of.as_ref().is_some_and(|it| it.ty == Type::Int)
                        && self.features[form[0].0].expr.free.contains(&total.variable)
                })
            {
                let terms: Vec<(&Expr, i128)> =
                    form.iter().map(|term| (&self.features[term.0].expr, term.1.into())).collect();
                let sum = Sum::of(&arithmetic(&Self::sum(&terms).to_expr(), Arithmetic::Subtract, &whole(low as i64)));
                let is_strict = low == 1.0 && form.len() > 1;
                facts.push(if is_strict {
                    Self::sum(&terms).against_zero(Comparison::Greater)
                } else {
                    sum.against_zero(Comparison::GreaterOrEqual)
                });
            }
        }
        facts.reverse();
        facts
    }
}
