//! An adversary between two long draws, whose options are worth amounts that move with the first.

use super::cells::Cells;
use super::error::Outcome;
use super::greatest::ENDLESS_INTEGERS;
use super::linear::Linear;
use super::polynomial::Polynomial;
use super::run::Run;
use super::scope::Scope;
use super::sweep::Visit;
use super::trend::Trend;
use crate::tree::{Expr, VarId};
use num_rational::BigRational;
use num_traits::{One, Signed};

impl<'a> Run<'a> {
    /// The one that is no greater anywhere in the region.
    fn lesser(&mut self, a: Polynomial, b: Polynomial) -> Outcome<Polynomial> {
        let negated = self.plain.budget.times(&b, &Polynomial::constant(-BigRational::one()))?;
        let difference = self.plain.budget.plus(&a, &negated)?;
        if let Some(linear) = difference.whole_multiple() {
            return Ok(if self.less(&linear, &Linear::default())? { a } else { b });
        }
        for symbol in difference.symbols() {
            self.pin(Linear::symbol(symbol))?;
        }
        Ok(if difference.at_samples().is_negative() { a } else { b })
    }

    pub fn lesser_trend(&mut self, a: Trend, b: Trend) -> Outcome<Trend> {
        let upper = match (a.upper, b.upper) {
            (Some(a), Some(b)) => Some(self.lesser(a, b)?),
            (a, b) => a.or(b),
        };
        Ok(Trend { lower: self.lesser(a.lower, b.lower)?, upper })
    }

    pub fn least_trend(
        &mut self,
        binder: &'a Expr,
        variable: VarId,
        body: &'a Expr,
        scope: &Scope,
        heap: &Cells,
    ) -> Outcome<Trend> {
        let (mut least, outermost_own) = (None::<Trend>, self.regions.open());
        let mut visit = |run: &mut Self, body: &'a Expr, inner: &Scope| {
            let mut value = run.trend(body, inner, heap)?;
            for bound in std::iter::once(&mut value.lower).chain(&mut value.upper) {
                for own in bound.symbols().filter(|symbol| *symbol >= outermost_own) {
                    run.pin(Linear::symbol(own))?;
                }
                bound.fix(|symbol| symbol >= outermost_own);
            }
            let value = match least.take() {
                Some(earlier) => run.lesser_trend(earlier, value)?,
                None => value,
            };
            Ok(if least.insert(value).is_zero() { Visit::Stop } else { Visit::Counted })
        };
        let hints = self.hints.integers_for(binder);
        let (hinted_body, scopes): (_, Vec<Scope>) = match self.row(binder, scope) {
            Some(row) => (row.body, row.picks.into_iter().map(|(_, inner)| inner).collect()),
            None => (body, hints.iter().map(|hint| scope.with(variable, Linear::constant(hint.clone()))).collect()),
        };
        for inner in &scopes {
            visit(self, hinted_body, inner)?;
        }
        let content = self.effort == 0 && !hints.is_empty();
        let covered = !content
            && self.sweep(self.plan(heap), &mut |run, sample| visit(run, body, &scope.with(variable, sample)))?;
        let mut least = least.unwrap_or(Trend { lower: Polynomial::default(), upper: None });
        if !covered && !least.is_zero() {
            (self.cut_short, self.gap) = (true, Some((binder, ENDLESS_INTEGERS)));
            least.lower = Polynomial::default();
        }
        Ok(least)
    }
}
