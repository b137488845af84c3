//! The facts that some states have in common: equations and bounds, each always or under a guard.

use super::region::{Form, Region, combined, last_coordinate};
use crate::model::flow::Flow;
use crate::model::lower::conditions;
use crate::model::number::{State, Term};
use crate::model::strand::{Members, Strand};
use crate::model::terms::{
    self, Sum, and, arithmetic, equal, gather, iverson, multiply, not, numeric, or, same, subtract, whole,
};
use cqsl_runtime::tree::{Arithmetic, Comparison, Expr, ExprKind, Type, VarId, Walk};
use num_rational::BigRational;
use num_traits::ToPrimitive;
use rustc_hash::FxHashMap;

const MOST_STATES: usize = 500;
const MOST_VALUES: usize = 6;
const MOST_FEATURES: usize = 90;
const MOST_GUARDS: usize = 160;
const MOST_PAIRED: usize = 16;
const MOST_FACTORS: usize = 7;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Detail {
    /// Linear facts, under flags and stages.
    Plain,
    /// Also products and remainders, and the program's comparisons as guards.
    Fine,
}

struct Guarded<'f> {
    guard: Term,
    family: Option<&'f Members>,
    /// The regions that it lies in.
    parents: Vec<usize>,
    /// For each feature, whether a fact may speak of it.
    sees: Vec<bool>,
    region: Region,
}

pub struct Space<'f> {
    flow: &'f Flow<'f>,
    place: usize,
    detail: Detail,

    /// The coordinates of a state. The first is 1.
    features: Vec<Term>,
    /// Each is followed by its negation. The simple ones come first.
    forms: Vec<Form>,
    /// For each form, the pairs of others of which it is the sum.
    parts: Vec<Vec<[usize; 2]>>,
    /// The forms that may have any bound near a number of the program.
    named_forms: usize,
    thresholds: Vec<f64>,
    /// The first has no guard.
    regions: Vec<Guarded<'f>>,
    /// Candidates that are taken as they are.
    extras: Vec<Term>,
}

/// At most so many, spread evenly.
pub fn thinned<T: Copy>(all: &[T], most: usize) -> Vec<T> {
    (0..all.len().min(most)).map(|at| all[at * all.len() / all.len().min(most)]).collect()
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
        let mut facts = flow.term(&terms::all(&space.facts()));
        for state in states.iter().filter(|_| states.len() > some.len()) {
            if !flow.numbers.holds(&facts, state) {
                space.add(state, false);
                facts = flow.term(&terms::all(&space.facts()));
            }
        }
        space
    }

    fn may_name(&self, expr: &Expr) -> bool {
        !expr.loads() && expr.free.iter().all(|id| self.flow.is_visible(self.place, *id))
    }

    fn is_stage(&self, id: VarId) -> bool {
        self.flow.strands().any(|strand| strand.stage == id)
    }

    fn is_total(&self, expr: &Expr) -> bool {
        self.flow.strands().flat_map(|strand| strand.totals()).any(|total| expr.free.contains(&total.variable))
    }

    fn values(&self, id: VarId) -> Option<Vec<i64>> {
        self.flow.domain(id).filter(|values| {
            values.len() <= MOST_VALUES && !self.is_stage(id) && !self.is_total(&self.flow.variable(id))
        })
    }

    /// What comes later is expressed by what comes earlier.
    fn choose_features(&mut self, scalars: &[VarId], atoms: &[Expr], detail: Detail, states: &[&State]) {
        let (flow, here) = (self.flow, &self.flow.places[self.place]);
        let named = |wanted: &dyn Fn(&Expr) -> bool| {
            scalars
                .iter()
                .filter(|id| !self.is_stage(**id))
                .map(|id| numeric(&flow.variable(*id)))
                .filter(wanted)
                .collect::<Vec<_>>()
        };
        let (fixed, mut features, mut extras) = (named(&|it| flow.is_fixed(it)), vec![whole(1)], Vec::new());
        gather(&mut features, fixed.iter().cloned());
        let is_ever_negative = |it: &&Expr| states.iter().any(|state| flow.get(state, it.free[0]) < 0.0);
        gather(
            &mut features,
            fixed
                .iter()
                .filter(is_ever_negative)
                .map(|it| Expr::new(ExprKind::Arithmetic(Arithmetic::Max, whole(0), it.clone()), Type::Int, it.span)),
        );
        gather(
            &mut features,
            here.strands
                .iter()
                .filter_map(|strand| strand.family.as_ref())
                .flat_map(|family| Sum::of(&family.size).terms)
                .map(|term| term.0),
        );
        for strand in &here.strands {
            gather(&mut features, strand.counts(flow).into_iter().skip(1).rev());
            gather(&mut features, strand.totals().map(|total| flow.variable(total.variable)));
            gather(&mut features, self.staged_features(strand, atoms, &fixed));
        }
        for (id, values) in scalars.iter().filter_map(|id| Some((flow.variable(*id), self.values(*id)?))) {
            let cases: Vec<Expr> = values.iter().map(|value| equal(&id, &whole(*value))).collect();
            extras.extend((values[values.len() - 1] - values[0] >= values.len() as i64).then(|| terms::any(&cases)));
            gather(&mut features, cases.iter().skip(1).map(iverson).filter(|_| values.len() > 2));
        }
        let is_cell = |it: &Expr| flow.cells.single.iter().any(|cell| it.free.contains(&cell.variable));
        gather(&mut features, named(&|it| !is_cell(it)));
        let compared = atoms.iter().flat_map(terms::operands).flat_map(|side| Sum::of(side).terms).map(|term| term.0);
        gather(
            &mut features,
            compared.filter(|term| {
                term.ty == Type::Int
                    && !is_cell(term)
                    && !term.free.iter().any(|id| self.is_stage(*id) || flow.cells.bases().contains(id))
            }),
        );
        if detail == Detail::Fine && here.strands.iter().all(|strand| strand.family.is_some()) {
            let is_factor = |it: &Expr| {
                matches!(it.kind, ExprKind::Variable(id) if self.values(id).is_none()) && !self.is_total(it)
            };
            let (mut linear, factors) = (Region::empty(named(&is_factor).len() + 1), named(&is_factor));
            for state in states {
                linear.add_to_equations(
                    &[1.0].into_iter().chain(factors.iter().map(|it| flow.get(state, it.free[0]))).collect::<Vec<_>>(),
                );
            }
            let factors: Vec<Expr> =
                (1..).zip(factors).filter(|it| !linear.determines(it.0)).map(|it| it.1).take(MOST_FACTORS).collect();
            let counts: Vec<Expr> = here
                .strands
                .iter()
                .flat_map(|strand| strand.counts(flow))
                .chain(named(&|it| !is_factor(it) && !self.is_total(it)))
                .collect();
            for (at, a) in factors.iter().enumerate() {
                gather(
                    &mut features,
                    factors[..=at].iter().chain(counts.iter().filter(|_| flow.is_fixed(a))).map(|b| multiply(b, a)),
                );
            }
            let moduli = Walk::new(atoms).filter_map(|part| {
                if let ExprKind::Arithmetic(Arithmetic::Remainder, _, by) = &part.kind {
                    Some(by.clone())
                } else {
                    None
                }
            });
            for modulus in moduli.chain([whole(2)]) {
                let remainders = factors.iter().map(|it| {
                    Expr::new(
                        ExprKind::Arithmetic(Arithmetic::Remainder, it.clone(), modulus.clone()),
                        Type::Int,
                        it.span,
                    )
                });
                gather(&mut features, remainders);
            }
            // The sums of variables are expressed by the products, and not the other way round.
            let (plain, others): (Vec<Expr>, Vec<Expr>) = features
                .into_iter()
                .partition(|it| matches!(it.kind, ExprKind::Variable(_)) && !flow.is_fixed(it) && !self.is_total(it));
            features = [others, plain].concat();
        }
        features.truncate(MOST_FEATURES);
        gather(&mut features, named(&|_| true));
        self.features = features.iter().map(|feature| flow.term(feature)).collect();
        gather(&mut extras, conditions(&flow.requires.expr).into_iter().chain(conditions(&flow.ensures.expr)));
        gather(&mut extras, flow.partial_goals(self.place));
        let is_plain =
            |atom: &&Expr| flow.is_fixed(atom) || !matches!(atom.kind, ExprKind::Compare(..) | ExprKind::Variable(_));
        gather(&mut extras, atoms.iter().filter(is_plain).flat_map(|atom| [atom.clone(), not(atom)]));
        extras.retain(|extra| {
            flow.is_in_scope(self.place, extra)
                && !(flow.is_fixed(extra) && flow.implies(std::slice::from_ref(&flow.condition.expr), extra))
        });
        self.extras = extras.iter().map(|extra| flow.term(extra)).collect();
    }

    /// What a thread's own variables add to an equation that holds at all its stages.
    fn staged_features(&self, strand: &Strand<'_>, atoms: &[Expr], fixed: &[Expr]) -> Vec<Expr> {
        let (flow, mut features, mut numbers) = (self.flow, Vec::new(), Vec::new());
        for (at, stage) in strand.stages.iter().enumerate().filter(|_| strand.family.is_none()) {
            let is_known = |atom: &&Expr| {
                atom.free.iter().any(|id| stage.live.contains(id))
                    && atom
                        .free
                        .iter()
                        .all(|id| stage.live.contains(id) && (!terms::is_bound(atom) || self.values(*id).is_some()))
            };
            features.extend(atoms.iter().filter(is_known).map(|atom| iverson(&and(&strand.is_at(flow, at), atom))));
            numbers.extend(
                stage
                    .live
                    .iter()
                    .filter(|id| flow.ty(**id) == Type::Int && self.values(**id).is_none() && !numbers.contains(*id))
                    .collect::<Vec<_>>(),
            );
        }
        for id in numbers {
            let stages: Vec<usize> =
                (0..strand.stages.len()).filter(|at| strand.stages[*at].live.contains(&id)).collect();
            features.push(multiply(&iverson(&strand.is_among(flow, &stages)), &flow.variable(id)));
            // Before and after its loop, a counter stands for a parameter.
            let ends =
                [(0..stages[0]).collect::<Vec<_>>(), (stages[stages.len() - 1] + 1..strand.stages.len()).collect()];
            let named = cqsl_runtime::tree::named(&strand.thread.body);
            for end in ends.iter().filter(|end| !end.is_empty() && stages.len() > 1) {
                features.extend(
                    fixed
                        .iter()
                        .filter(|it| named.contains(&it.free[0]))
                        .map(|it| multiply(&iverson(&strand.is_among(flow, end)), it)),
                );
            }
        }
        features
    }

    fn choose_guards(&mut self, scalars: &[VarId], atoms: &[Expr], detail: Detail, states: &[&State]) {
        let (flow, here) = (self.flow, &self.flow.places[self.place]);
        let mut cases = Vec::new();
        for &id in scalars.iter().filter(|id| !self.is_stage(**id)) {
            let named = flow.variable(id);
            cases.extend(self.values(id).into_iter().flatten().map(|value| equal(&named, &whole(value))));
            cases.extend([named.clone(), not(&named)].into_iter().filter(|_| named.ty == Type::Bool));
        }
        if detail == Detail::Fine || !here.strands.is_empty() {
            let is_new = |atom: &&Expr| {
                !flow.is_fixed(atom) && !atom.free.iter().any(|id| self.is_stage(*id)) && !self.is_total(atom)
            };
            gather(&mut cases, atoms.iter().filter(is_new).flat_map(|atom| [atom.clone(), not(atom)]));
        }
        self.guard(terms::boolean(true), None, Vec::new(), &[]);
        let own: Vec<VarId> =
            here.strands.iter().flat_map(|strand| &strand.stages).flat_map(|stage| stage.live.clone()).collect();
        let (private, common): (Vec<Expr>, Vec<Expr>) = cases
            .into_iter()
            .partition(|case| case.free.iter().any(|id| own.contains(id) || flow.family_of(*id).is_some()));
        common.iter().for_each(|case| _ = self.guard(case.clone(), None, vec![0], &[]));
        for strand in &here.strands {
            let kept: Vec<VarId> =
                strand.kept.iter().copied().chain(strand.family.as_ref().map(|family| family.index)).collect();
            for (number, stage) in strand.stages.iter().enumerate() {
                let (there, live) = (strand.is_at(flow, number), [&stage.live[..], &kept].concat());
                let parent = self.guard(there.clone(), strand.family.as_ref(), vec![0], &live);
                let is_value = |case: &Expr| matches!(&case.free[..], [id] if flow.ty(*id) == Type::Bool || self.values(*id).is_some());
                let is_its = |case: &&Expr| {
                    case.free.iter().all(|id| live.contains(id) || !own.contains(id) && flow.family_of(*id).is_none())
                };
                let views: Vec<State> = states
                    .iter()
                    .flat_map(|state| strand.views(flow, state))
                    .filter(|view| flow.get(view, strand.stage) == number as f64)
                    .collect();
                let varies = |case: &&Expr| {
                    let term = flow.term(case);
                    views.iter().any(|view| flow.numbers.holds(&term, view))
                        && !views.iter().all(|view| flow.numbers.holds(&term, view))
                };
                for case in private
                    .iter()
                    .filter(is_its)
                    .chain(
                        common
                            .iter()
                            .filter(|case| detail == Detail::Fine || is_value(case) && strand.family.is_none()),
                    )
                    .filter(varies)
                {
                    let wider = self.regions.iter().position(|other| same(&other.guard.expr, case));
                    self.guard(
                        and(&there, case),
                        strand.family.as_ref(),
                        [0, parent].into_iter().chain(wider).collect(),
                        &live,
                    );
                }
            }
        }
    }

    fn guard(&mut self, guard: Expr, family: Option<&'f Members>, parents: Vec<usize>, live: &[VarId]) -> usize {
        let is_hidden =
            |id: VarId| family.is_some() && self.detail == Detail::Plain && self.is_total(&self.flow.variable(id));
        let is_seen = |id: &VarId| (self.flow.family_of(*id).is_none() || live.contains(id)) && !is_hidden(*id);
        let sees: Vec<bool> = self.features.iter().map(|feature| feature.expr.free.iter().all(is_seen)).collect();
        let mut region = Region::empty(self.features.len());
        (0..sees.len()).filter(|at| !sees[*at]).for_each(|at| region.forget(at));
        if self.regions.len() < MOST_GUARDS || parents.len() == 1 {
            self.regions.push(Guarded { guard: self.flow.term(&guard), family, parents, sees, region });
        }
        self.regions.len() - 1
    }

    fn form_of(&self, expr: &Expr) -> Option<Form> {
        let term = |(term, factor): &(Expr, BigRational)| {
            Some((
                self.features.iter().position(|it| same(&it.expr, term))?,
                factor.is_integer().then(|| factor.to_i64())??,
            ))
        };
        let mut form = Sum::of(expr).terms.iter().map(term).collect::<Option<Form>>()?;
        form.sort_unstable();
        Some(form)
    }

    fn choose_forms(&mut self, atoms: &[Expr], detail: Detail) {
        let (flow, feature) = (self.flow, |at: usize| &self.features[at].expr);
        let is_number = |at: &usize| {
            matches!(feature(*at).kind, ExprKind::Variable(_) | ExprKind::Arithmetic(Arithmetic::Max, ..))
                && !self.is_total(feature(*at))
        };
        let numbers: Vec<Form> = (1..self.features.len()).filter(is_number).map(|at| vec![(at, 1)]).collect();
        let mut forms: Vec<Form> = numbers.clone();
        forms.extend(
            (1..self.features.len())
                .filter(|at| self.is_total(feature(*at)) && matches!(feature(*at).kind, ExprKind::Variable(_)))
                .map(|at| vec![(at, 1)]),
        );
        let gap = |atom: &Expr| {
            if let ExprKind::Compare(_, a, b) = &atom.kind { self.form_of(&subtract(a, b)) } else { None }
        };
        let gaps: Vec<Form> = atoms.iter().filter_map(gap).collect();
        forms.extend(gaps.iter().cloned());
        let named_forms = forms.len();
        let paired = &numbers[..numbers.len().min(MOST_PAIRED)];
        paired.iter().enumerate().for_each(|(at, a)| forms.extend(paired[..at].iter().map(|b| combined(a, -1, b))));
        // What counts the rounds or the threads that are done may stand for a parameter.
        let mut progress: Vec<Form> =
            paired.iter().filter(|form| !flow.is_fixed(feature(form[0].0))).cloned().collect();
        for (at, a) in progress.iter().enumerate().filter(|_| detail == Detail::Fine && paired.len() <= MOST_FACTORS) {
            let fixed = || paired.iter().filter(|form| flow.is_fixed(feature(form[0].0)));
            let pairs = progress[..at].iter().flat_map(|b| [combined(a, 1, b), combined(a, -1, b), combined(b, -1, a)]);
            forms.extend(pairs.flat_map(|pair| fixed().map(move |start| combined(&pair, -1, start))));
            forms.extend(
                fixed()
                    .enumerate()
                    .flat_map(|(count, b)| fixed().take(count).map(move |c| combined(&combined(a, -1, b), -1, c))),
            );
        }
        for strand in &flow.places[self.place].strands {
            let counts: Vec<Form> =
                strand.counts(flow).iter().skip(1).filter_map(|count| self.form_of(count)).collect();
            let later = (0..counts.len())
                .map(|from| counts[from..].iter().fold(Form::new(), |sum, count| combined(&sum, 1, count)));
            let later: Vec<Form> = later.filter(|_| strand.family.is_some()).collect();
            forms.extend(later.iter().flat_map(|done| progress.iter().map(|number| combined(number, -1, done))));
            progress.extend(later.into_iter().take(1));
        }
        for goal in terms::atoms(&flow.ensures.expr).iter().filter_map(gap) {
            for &(at, factor) in goal.iter().filter(|term| flow.is_fixed(feature(term.0))) {
                let without = combined(&goal, -factor, &vec![(at, 1)]);
                forms.extend(
                    progress.iter().flat_map(|done| [combined(&without, factor, done), combined(&goal, -factor, done)]),
                );
            }
        }
        // What is an equation in one case is often a bound in the others.
        for equation in self
            .regions
            .iter()
            .filter(|it| it.family.is_none() && !it.region.is_empty)
            .flat_map(|it| &it.region.equations)
        {
            let form: Form = equation
                .iter()
                .enumerate()
                .skip(1)
                .filter(|term| *term.1 != 0)
                .map(|(at, factor)| (at, *factor as i64))
                .collect();
            let is_plain =
                form.iter().all(|term| term.1.abs() <= 2 && matches!(feature(term.0).kind, ExprKind::Variable(_)));
            forms.extend(
                (is_plain && form.len() > 1 && !self.regions[0].region.equations.contains(equation)).then_some(form),
            );
        }
        let mut positions: FxHashMap<Form, usize> = FxHashMap::default();
        for (at, form) in forms.into_iter().enumerate() {
            if !positions.contains_key(&form) && !form.iter().all(|term| flow.is_fixed(&self.features[term.0].expr)) {
                for form in [form.clone(), combined(&Form::new(), -1, &form)] {
                    positions.insert(form.clone(), self.forms.len());
                    self.forms.push(form);
                }
            }
            self.named_forms = if at < named_forms { self.forms.len() } else { self.named_forms };
        }
        let short: Vec<usize> = (0..self.forms.len()).filter(|at| self.forms[*at].len() <= 2).collect();
        let shares = |a: &Form, b: &Form| a.iter().any(|term| b.contains(term));
        let parts = |form: &Form| {
            let parts = short.iter().filter(|part| shares(form, &self.forms[**part]));
            parts.filter_map(|&part| Some([part, *positions.get(&combined(form, -1, &self.forms[part]))?])).collect()
        };
        self.parts = self.forms.iter().map(parts).collect();
    }

    /// The coordinates of the state in each region that it is in.
    fn points(&self, state: &State) -> Vec<(usize, Vec<f64>)> {
        let (flow, mut points) = (self.flow, Vec::new());
        let families = flow.places[self.place].strands.iter().filter_map(|strand| strand.family.as_ref());
        let views = families
            .flat_map(|family| family.views(flow, state).into_iter().map(move |view| (Some(family.index), view)));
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
