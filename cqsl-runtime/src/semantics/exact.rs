//! The enabled actions, and the exact distribution of one step.

use super::{Abort, Code, Configuration, Effect, Position, Rule, Transition};
use crate::{Error, ErrorKind};
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Zero};
use std::collections::{BTreeMap, BTreeSet, HashMap};

/// How deep calls may nest where all results of a step are listed.
pub(crate) const MAX_EXPLORED_DEPTH: usize = 1_000;

/// What a scheduler decides.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Action {
    /// The thread that moves.
    pub thread: usize,
    /// The address of its `new`, the value of its `any`, or the block of its `either`, if it stands at one.
    pub pick: Option<BigInt>,
}

/// Where a step leads.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Successor {
    /// The program goes on, or has ended.
    Next(Configuration),
    /// The program aborts.
    Abort(Abort),
    /// Calls nest too deep to follow, or a family has too many threads.
    TooDeep,
}

type Distribution = Vec<(BigRational, Successor)>;

impl Code {
    /// The enabled actions, with `new` at the lowest free block and at every one that starts at or below `addresses`.
    pub fn actions(&self, configuration: &Configuration, addresses: u64) -> Vec<Action> {
        self.enabled(configuration).flat_map(|thread| self.actions_of(configuration, thread, addresses)).collect()
    }

    /// Those of one enabled thread, by ascending pick. An `any` may have more than can be listed.
    pub(crate) fn actions_of(
        &self,
        from: &Configuration,
        thread: usize,
        addresses: u64,
    ) -> impl Iterator<Item = Action> {
        let (cells, choices) = (self.allocation(from, thread), self.choices(from, thread));
        let (first, last) = match cells {
            Some(cells) => (Some(from.lowest_free(&BigInt::one(), cells)), Some(addresses.into())),
            None => choices.unzip(),
        };
        std::iter::successors(Some(Action { thread, pick: first }), move |action| {
            let above = action.pick.as_ref()? + 1;
            let pick = Some(cells.map(|cells| from.lowest_free(&above, cells)).unwrap_or(above));
            (pick <= last).then_some(Action { thread, pick })
        })
    }

    /// The distinct successors under `action`, with positive probabilities that sum to 1.
    ///
    /// It is an error if a `uniform` has more than `limit` values, or an `atomic` region more than `limit` states.
    pub fn successors(&self, from: &Configuration, action: &Action, limit: usize) -> Result<Distribution, Error> {
        let thread = action.thread;
        if self.is_cut_off(from, thread, MAX_EXPLORED_DEPTH) {
            return Ok(vec![(One::one(), Successor::TooDeep)]);
        }
        let after = |effect| Successor::Next(self.after(from, thread, effect));
        Ok(match self.transition(from, thread, action.pick.as_ref())? {
            Transition::Certain(effect) => vec![(One::one(), after(effect))],
            Transition::Abort(abort) => vec![(One::one(), Successor::Abort(abort))],
            Transition::Coin(_, left, right) if left.next == right.next => vec![(One::one(), after(left))],
            Transition::Coin(weight, left, right) => {
                vec![(weight.clone(), after(left)), (BigRational::one() - weight, after(right))]
            }
            Transition::Uniform { target, low, high, next } => {
                let count = usize::try_from(high - &low + 1).ok().filter(|count| (1..=limit).contains(count));
                let count = count.ok_or_else(|| self.too_many(from, thread, limit))?;
                let weight = BigRational::new(One::one(), count.into());
                let draw = |offset| (weight.clone(), after(Effect::draw(target, &low + offset, next)));
                (0..count).map(|offset| self.go_on(from, offset).map(|()| draw(offset))).collect::<Result<_, _>>()?
            }
            Transition::Atomic { body, stuck, next } => {
                let mut results = self.region(from, thread, body, limit)?;
                let mut endless = BigRational::one();
                for (weight, result) in &mut results {
                    endless -= &*weight;
                    if let Successor::Next(configuration) = result {
                        self.move_to(configuration, thread, next);
                    }
                }
                if !endless.is_zero() {
                    results.push((endless, after(Effect::jump(Rule::AtomicDiverge, stuck))));
                }
                results
            }
        })
    }

    pub(crate) fn after(&self, from: &Configuration, thread: usize, effect: Effect) -> Configuration {
        let mut configuration = from.clone();
        self.apply(&mut configuration, thread, effect);
        configuration
    }

    pub(crate) fn apply(&self, configuration: &mut Configuration, thread: usize, effect: Effect) {
        self.regroup(configuration, thread, effect.rule);
        effect.writes.into_iter().for_each(|write| configuration.write(thread, write));
        self.move_to(configuration, thread, effect.next);
    }

    /// The probability of each way in which the body of an atomic region ends or aborts.
    fn region(&self, from: &Configuration, thread: usize, body: Position, limit: usize) -> Result<Distribution, Error> {
        let start = Successor::Next(self.after(from, thread, Effect::jump(Rule::Atomic, body)));
        let mut numbers = HashMap::from([(start.clone(), 0)]);
        let mut states = vec![start];
        let mut rows: Vec<Option<Row>> = Vec::new();
        while let Some(state) = states.get(rows.len()) {
            let successors = match state {
                Successor::Next(inner) if inner.position(thread).is_some() => {
                    self.successors(inner, &Action { thread, pick: None }, limit)?
                }
                _ => {
                    rows.push(None);
                    continue;
                }
            };
            let mut row = Row::new();
            for (weight, successor) in successors {
                let number = *numbers.entry(successor).or_insert_with_key(|successor| {
                    states.push(successor.clone());
                    states.len() - 1
                });
                row.insert(number, weight);
            }
            if states.len() > limit {
                return Err(self.too_many(from, thread, limit));
            }
            self.go_on(from, states.len())?;
            rows.push(Some(row));
        }
        let ends = absorption(rows, || self.go_on(from, 0))?;
        Ok(ends.into_iter().map(|(number, weight)| (weight, states[number].clone())).collect())
    }

    fn too_many(&self, from: &Configuration, thread: usize, limit: usize) -> Error {
        Error::new(ErrorKind::Limit, format!("one step has more than {limit} states"))
            .at(&self.module, self.span(from.position(thread)))
    }
}

/// The probability of moving to each state of a Markov chain.
type Row = BTreeMap<usize, BigRational>;

/// The probability of reaching each state without a row from state 0, found by eliminating the others one by one.
fn absorption(mut rows: Vec<Option<Row>>, go_on: impl Fn() -> Result<(), Error>) -> Result<Row, Error> {
    let source = rows.len();
    rows.push(Some(Row::from([(0, One::one())])));
    let mut predecessors = vec![BTreeSet::new(); rows.len()];
    for (state, row) in rows.iter().enumerate() {
        for target in row.iter().flat_map(Row::keys) {
            predecessors[*target].insert(state);
        }
    }
    for state in 0..source {
        let Some(mut row) = rows[state].take() else { continue };
        // A state that only loops is left with an empty row, so what flows into it is lost: it never ends.
        let leaving = BigRational::one() - row.remove(&state).unwrap_or_default();
        for predecessor in std::mem::take(&mut predecessors[state]) {
            let Some(incoming) = &mut rows[predecessor] else { continue };
            let Some(weight) = incoming.remove(&state) else { continue };
            for (target, onward) in &row {
                go_on()?;
                *incoming.entry(*target).or_default() += &weight * onward / &leaving;
                predecessors[*target].insert(predecessor);
            }
        }
    }
    Ok(rows.pop().flatten().unwrap_or_default())
}
