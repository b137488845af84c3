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
use num_traits::{Signed, Zero};
use rustc_hash::{FxHashMap, FxHashSet};

#[derive(Default)]
pub(super) struct Regions {
    next_symbol: Symbol,
    /// The greatest value of a symbol, in terms of outer ones.
    limits: FxHashMap<Symbol, Linear>,
    /// The symbols that any decision has looked at.
    consulted: FxHashSet<Symbol>,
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

    fn is_fixed(&self, symbol: Symbol) -> bool {
        self.limits.get(&symbol).is_some_and(|limit| limit.is_constant() && limit.value.is_zero())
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

/// What came of a sample.
pub(super) enum Visit {
    /// It cannot change the result.
    Idle,
    Counted,
    /// No further sample is wanted.
    Stop,
}

/// Where a sweep goes, and how many samples it may take.
#[derive(Clone, Copy)]
pub(super) struct Sweep {
    pub positive_only: bool,
    /// In each direction; but there is always one upwards.
    pub counted: u64,
    pub idle: u64,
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
                    for (outer, _) in rest.slopes.drain(..) {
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

    /// Visits a sample of each region, from 0 outwards. Tells whether that covered them all or a visit said to stop.
    pub fn sweep(&mut self, plan: Sweep, visit: &mut dyn FnMut(&mut Self, Linear) -> Outcome<Visit>) -> Outcome<bool> {
        let directions: &[(i8, i8)] = if plan.positive_only { &[(1, 1)] } else { &[(0, 1), (-1, -1)] };
        let mut covered = true;
        for &(origin, direction) in directions {
            let mut start = Linear::constant(origin);
            let (mut counted, mut idle) = (plan.counted.max(u64::from(direction > 0)), plan.idle);
            loop {
                if counted == 0 || idle == 0 {
                    covered = false;
                    self.cut_short = true;
                    break;
                }
                self.spend(16)?;
                let (symbol, mark) = (self.regions.next_symbol, self.regions.mark());
                self.regions.next_symbol += 1;
                let mut sample = self.regions.settle(start.clone());
                sample.slopes.push((symbol, direction.into()));
                let visited = visit(self, sample)?;
                let later = self.regions.trail.split_off(mark.0);
                self.regions.trail.extend(later.into_iter().filter(|change| change.symbol != symbol));
                let (limit, consulted) = (self.regions.limits.remove(&symbol), self.regions.consulted.remove(&symbol));
                match visited {
                    Visit::Stop => return Ok(true),
                    _ if !consulted => return Ok(true),
                    Visit::Idle => idle -= 1,
                    Visit::Counted => counted -= 1,
                }
                let Some(limit) = limit else { break };
                start = start.plus(&limit.shifted(1).scaled(&direction.into()));
            }
        }
        Ok(covered)
    }
}
