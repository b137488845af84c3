//! The sums that bounds are sought for.

use super::region::{Form, combined};
use super::space::MOST_FACTORS;
use super::space::{Detail, Space};
use crate::model::terms::{self, Sum, same, subtract};
use cqsl_runtime::tree::{Arithmetic, Expr, ExprKind};
use num_rational::BigRational;
use num_traits::ToPrimitive;
use rustc_hash::FxHashMap;

const MOST_PAIRED: usize = 16;

impl<'f> Space<'f> {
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

    pub(super) fn choose_forms(&mut self, atoms: &[Expr], detail: Detail) {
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
}
