//! Covers all integers with finitely many samples.
//!
//! A binder's body is evaluated at one integer, the sample, with the variable marked as moving. Every decision on the
//! way (a comparison, the search for a cell) records how far the variable may move before it would come out otherwise.
//! Up to that limit, the *region*, the evaluation takes the same path to the same result, so the next sample is just
//! past it. A use that is not linear *pins* the variable: its region is the sample alone. The limit of an inner binder
//! may move with the outer ones, which are in turn limited so that it stays the tightest.

use super::error::Outcome;
use super::linear::{Linear, Symbol};
use super::run::Run;
use crate::tree::Expr;
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, Zero};
use rustc_hash::{FxHashMap, FxHashSet};

#[derive(Default)]
pub(super) struct Regions {
    next_symbol: Symbol,
    /// The greatest value of a symbol, in terms of outer ones.
    limits: FxHashMap<Symbol, Linear>,
    /// The symbols that any decision has looked at.
    consulted: FxHashSet<Symbol>,
    /// For each symbol of a draw: the least stride that a division has asked for, to come out even.
    pub periods: FxHashMap<Symbol, Option<BigInt>>,
    /// Earlier limits, for taking decisions back.
    trail: Vec<Change>,
    /// Counts the times that decisions were taken back. What was remembered before then may rest on them.
    pub generation: u64,
}

pub(super) struct Change {
    symbol: Symbol,
    limit: Option<Linear>,
    pinned: bool,
}

/// How far a sample reached.
pub(super) struct Region {
    pub symbol: Symbol,
    pub limit: Option<Linear>,
    pub consulted: bool,
    pub pinned: bool,
    pub period: Option<BigInt>,
}

/// A position in the trail.
#[derive(Clone, Copy)]
pub(super) struct Mark(usize);

impl Regions {
    /// Drops the symbols that cannot move.
    pub fn settle(&self, mut term: Linear) -> Linear {
        term.slopes.retain(|(symbol, _)| !self.is_fixed(*symbol));
        term
    }

    pub fn moves(&self, term: &Linear) -> bool {
        term.slopes.iter().any(|(symbol, _)| !self.is_fixed(*symbol))
    }

    pub fn is_fixed(&self, symbol: Symbol) -> bool {
        self.limits.get(&symbol).is_some_and(|limit| limit.is_constant() && limit.value.is_zero())
    }

    pub fn open(&mut self) -> Symbol {
        self.next_symbol += 1;
        self.next_symbol
    }

    /// Forgets the innermost symbol, which was opened at `mark`.
    pub fn close(&mut self, symbol: Symbol, mark: Mark) -> Region {
        let later = self.trail.split_off(mark.0);
        let pinned = later.iter().any(|change| change.symbol == symbol && change.pinned);
        self.trail.extend(later.into_iter().filter(|change| change.symbol != symbol));
        let (limit, consulted) = (self.limits.remove(&symbol), self.consulted.remove(&symbol));
        Region { symbol, limit, consulted, pinned, period: self.periods.remove(&symbol).flatten() }
    }

    /// Notes that a slope is divided. Tells whether its symbol is that of a draw.
    fn ask_period(&mut self, symbol: Symbol, slope: &BigInt, divisor: &BigInt) -> bool {
        let Some(period) = self.periods.get_mut(&symbol) else { return false };
        let asked = divisor / divisor.gcd(slope);
        if !asked.is_one() && period.as_ref().is_none_or(|period| asked < *period) {
            *period = Some(asked);
        }
        true
    }

    pub fn mark(&self) -> Mark {
        Mark(self.trail.len())
    }

    pub fn pinned_since(&self, mark: Mark) -> bool {
        self.trail.iter().skip(mark.0).any(|change| change.pinned)
    }

    /// Takes back the decisions since `mark`. Their results must not be used unless [`Run::restore`] gets these.
    pub fn take_back(&mut self, mark: Mark) -> Vec<Change> {
        let mut changes = self.trail.split_off(mark.0);
        self.generation += u64::from(!changes.is_empty());
        for change in changes.iter_mut().rev() {
            change.limit = match change.limit.take() {
                Some(earlier) => self.limits.insert(change.symbol, earlier),
                None => self.limits.remove(&change.symbol),
            };
        }
        changes
    }

    /// Lowers a limit, and adds to `conditions` what must then not be negative.
    fn tighten(&mut self, symbol: Symbol, limit: Linear, pinned: bool, conditions: &mut Vec<Linear>) {
        self.consulted.insert(symbol);
        if let Some(current) = self.limits.get(&symbol) {
            if (&current.value, current.slopes.len()) <= (&limit.value, limit.slopes.len()) {
                conditions.push(limit.minus(current));
                return;
            }
            conditions.push(current.minus(&limit));
        }
        conditions.push(limit.clone());
        let limit = self.limits.insert(symbol, limit);
        self.trail.push(Change { symbol, limit, pinned });
    }
}

impl<'a> Run<'a> {
    /// Limits the regions so that no condition turns negative. None is at the samples.
    fn keep(&mut self, mut conditions: Vec<Linear>) -> Outcome<()> {
        while let Some(condition) = conditions.pop() {
            let mut rest = self.regions.settle(condition);
            while let Some((symbol, slope)) = rest.slopes.pop() {
                self.spend(4)?;
                self.regions.consulted.insert(symbol);
                if slope.is_positive() {
                    continue;
                }
                let divisor = -slope;
                if rest.slopes.iter().any(|(_, slope)| !slope.is_multiple_of(&divisor)) {
                    for (outer, slope) in rest.slopes.drain(..) {
                        self.regions.ask_period(outer, &slope, &divisor);
                        self.regions.tighten(outer, Linear::default(), true, &mut conditions);
                    }
                }
                rest.value = rest.value.div_floor(&divisor);
                rest.slopes.iter_mut().for_each(|(_, slope)| *slope /= &divisor);
                self.regions.tighten(symbol, rest, false, &mut conditions);
                break;
            }
        }
        Ok(())
    }

    /// The value of a term, which from now on does not move.
    pub fn pin(&mut self, term: Linear) -> Outcome<BigInt> {
        let mut conditions = Vec::new();
        for (symbol, _) in term.slopes {
            self.regions.tighten(symbol, Linear::default(), true, &mut conditions);
        }
        self.keep(conditions).map(|()| term.value)
    }

    pub fn restore(&mut self, changes: Vec<Change>) -> Outcome<()> {
        let mut conditions = Vec::new();
        for Change { symbol, limit, pinned } in changes {
            if let Some(limit) = limit {
                self.regions.tighten(symbol, limit, pinned, &mut conditions);
            }
        }
        self.keep(conditions)
    }

    /// The quotient, rounded down, by a positive divisor. What does not divide evenly must stay between two multiples.
    pub fn quotient(&mut self, term: &Linear, divisor: &BigInt) -> Outcome<Linear> {
        let (whole, remainder) = term.value.div_mod_floor(divisor);
        let (mut quotient, mut remainder) = (Linear::constant(whole), Linear::constant(remainder));
        for (symbol, slope) in self.regions.settle(term.clone()).slopes {
            let (even, odd) = slope.div_rem(divisor);
            if !odd.is_zero() {
                if !self.regions.ask_period(symbol, &odd, divisor) {
                    // Its regions would never end, and a pin lets another operand rule them out.
                    self.pin(Linear::symbol(symbol))?;
                    continue;
                }
                remainder.slopes.push((symbol, odd));
            }
            if !even.is_zero() {
                quotient.slopes.push((symbol, even));
            }
        }
        self.keep(vec![remainder.negated().shifted(divisor - 1), remainder]).map(|()| quotient)
    }

    /// Decides `a < b` for the whole region.
    pub fn less(&mut self, a: &Linear, b: &Linear) -> Outcome<bool> {
        let less = a.value < b.value;
        if a.slopes != b.slopes {
            self.keep(vec![if less { b.minus(a).shifted(-1) } else { a.minus(b) }])?;
        }
        Ok(less)
    }

    /// Decides `a == b` for the whole region.
    pub fn equal(&mut self, a: &Linear, b: &Linear) -> Outcome<bool> {
        if a.value > b.value { Ok(!self.less(b, a)?) } else { Ok(!self.less(a, b)? && !self.less(b, a)?) }
    }

    /// Evaluates two operands of which either may decide alone, as 0 does a product: then there is no second result.
    ///
    /// If the first pins a variable, the second is tried without that, so that it can rule out a whole region.
    pub fn either<T>(
        &mut self,
        operands: [&'a Expr; 2],
        evaluate: &mut dyn FnMut(&mut Self, &'a Expr) -> Outcome<T>,
        decides: impl Fn(&T) -> bool,
    ) -> Outcome<(T, Option<T>)> {
        let mark = self.regions.mark();
        let first = evaluate(self, operands[0])?;
        let pinned = self.regions.pinned_since(mark);
        if !pinned && decides(&first) {
            return Ok((first, None));
        }
        let changes = if pinned { self.regions.take_back(mark) } else { Vec::new() };
        let second = evaluate(self, operands[1])?;
        if decides(&second) {
            return Ok((second, None));
        }
        self.restore(changes)?;
        Ok(if decides(&first) { (first, None) } else { (first, Some(second)) })
    }
}
