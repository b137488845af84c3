//! A Markov decision process in flat arrays, small enough for millions of states.

use std::ops::Range;

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Signed, Zero};
use rustc_hash::FxHashMap;

/// A state, numbered in the order of appending. State 0 is the initial one.
pub type StateId = u32;

/// A choice, numbered across all states in the order of appending.
pub type ChoiceId = u32;

/// An interned probability or value. Equal numbers of one process have equal ids.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct NumberId(u32);

impl NumberId {
    /// The number 0.
    pub const ZERO: NumberId = NumberId(0);
    /// The number 1.
    pub const ONE: NumberId = NumberId(1);

    /// The position in [`Mdp::numbers`].
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// What a choice stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Label {
    /// The thread that moves. A run is fair if every thread that keeps being offered a choice keeps moving, so a
    /// thread must keep its number at least until it moves. Threads that can stand in for each other may share one.
    pub thread: u32,
    /// Whatever else maps the choice back to the program, such as the address of a `new`.
    pub detail: u32,
}

/// One outcome of a choice.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Branch {
    /// The next state.
    pub target: StateId,
    /// Its probability, above 0.
    pub probability: NumberId,
}

/// What happens in a state.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// The program has ended, and the postexpectation has this value between 0 and 1.
    Final(NumberId),
    /// The program has aborted.
    Aborted,
    /// A limit was hit before the state was looked at.
    Unexplored,
    /// The scheduler picks a choice. Without any, the run stays here for ever, and that counts as fair.
    Running,
}

const RUNNING: u32 = u32::MAX;
const ABORTED: u32 = u32::MAX - 1;
const UNEXPLORED: u32 = u32::MAX - 2;

/// A finite Markov decision process with at least one state. Its methods take only ids that it has given out.
#[derive(Clone, Debug)]
pub struct Mdp {
    /// The value of a final state, or one of the three marks.
    kinds: Vec<u32>,
    /// Ends with the number of choices, as `first_branch` does with that of branches.
    first_choice: Vec<u32>,
    labels: Vec<Label>,
    first_branch: Vec<u32>,
    branches: Vec<Branch>,
    numbers: Vec<BigRational>,
    number_bytes: usize,
    /// By choice and by state, up to the last that is not 0.
    gains: Vec<NumberId>,
    amounts: Vec<NumberId>,
}

impl Mdp {
    /// The initial state.
    pub const INITIAL: StateId = 0;

    /// How many states there are.
    pub fn state_count(&self) -> usize {
        self.kinds.len()
    }

    /// How many choices all states have together.
    pub fn choice_count(&self) -> usize {
        self.labels.len()
    }

    /// How many branches all choices have together.
    pub(super) fn branch_count(&self) -> usize {
        self.branches.len()
    }

    /// All states.
    pub fn states(&self) -> Range<StateId> {
        0..self.kinds.len() as u32
    }

    /// Whether no state is unexplored.
    pub fn is_complete(&self) -> bool {
        !self.kinds.contains(&UNEXPLORED)
    }

    /// What happens in `state`.
    #[inline]
    pub fn kind(&self, state: StateId) -> Kind {
        match self.kinds[state as usize] {
            RUNNING => Kind::Running,
            ABORTED => Kind::Aborted,
            UNEXPLORED => Kind::Unexplored,
            value => Kind::Final(NumberId(value)),
        }
    }

    /// The choices of `state`. Only a running state has any.
    #[inline]
    pub fn choices(&self, state: StateId) -> Range<ChoiceId> {
        self.first_choice[state as usize]..self.first_choice[state as usize + 1]
    }

    /// What `choice` stands for.
    #[inline]
    pub fn label(&self, choice: ChoiceId) -> Label {
        self.labels[choice as usize]
    }

    /// The outcomes of `choice`, as they were appended. A target may occur more than once.
    #[inline]
    pub fn branches(&self, choice: ChoiceId) -> &[Branch] {
        self.branches_of(choice..choice + 1)
    }

    /// The outcomes of all choices of `state`.
    #[inline]
    pub fn successors(&self, state: StateId) -> &[Branch] {
        self.branches_of(self.choices(state))
    }

    #[inline]
    fn branches_of(&self, choices: Range<ChoiceId>) -> &[Branch] {
        let start = self.first_branch[choices.start as usize] as usize;
        &self.branches[start..self.first_branch[choices.end as usize] as usize]
    }

    /// What `choice` adds to a mean, on average.
    #[inline]
    pub fn gain(&self, choice: ChoiceId) -> NumberId {
        self.gains.get(choice as usize).copied().unwrap_or(NumberId::ZERO)
    }

    /// What ending in `state` adds to a mean. It may be negative, which a gain is not.
    pub fn amount(&self, state: StateId) -> NumberId {
        self.amounts.get(state as usize).copied().unwrap_or(NumberId::ZERO)
    }

    /// Whether some choice has a gain.
    pub fn has_gains(&self) -> bool {
        !self.gains.is_empty()
    }

    /// The number behind an id.
    pub fn number(&self, id: NumberId) -> &BigRational {
        &self.numbers[id.index()]
    }

    /// All interned numbers.
    pub fn numbers(&self) -> &[BigRational] {
        &self.numbers
    }

    /// The first `count` states with their ids and those of their choices, and one unexplored state for all the rest.
    pub fn prefix(&self, count: StateId) -> Mdp {
        let (states, choices) = (count as usize, self.first_choice[count as usize]);
        let redirect = |branch: &Branch| Branch { target: branch.target.min(count), ..*branch };
        let mut part = Mdp {
            kinds: [&self.kinds[..states], &[UNEXPLORED]].concat(),
            first_choice: [&self.first_choice[..=states], &[choices]].concat(),
            labels: self.labels[..choices as usize].to_vec(),
            first_branch: self.first_branch[..=choices as usize].to_vec(),
            branches: self.branches_of(0..choices).iter().map(redirect).collect(),
            numbers: Vec::new(),
            number_bytes: 0,
            gains: self.gains.iter().copied().take(choices as usize).collect(),
            amounts: self.amounts.iter().copied().take(states).collect(),
        };
        let values = part.kinds.iter().copied().filter(|kind| *kind < UNEXPLORED).map(NumberId);
        let used = part.branches.iter().map(|branch| branch.probability).chain(values);
        let last = used.chain(part.gains.iter().chain(&part.amounts).copied()).fold(NumberId::ONE, NumberId::max);
        part.numbers = self.numbers[..=last.index()].to_vec();
        part.number_bytes = part.numbers.iter().map(bytes_of).sum();
        part
    }

    /// If some amount is negative: the process with each amount raised so that none is, and by how much.
    pub(super) fn with_amounts_raised(&self) -> Option<(Mdp, BigRational)> {
        // No other number can be negative.
        let raise = -self.numbers.iter().filter(|number| number.is_negative()).min()?.floor();
        let (mut raised, mut ids) = (self.clone(), vec![None; self.numbers.len()]);
        raised.amounts.resize(self.state_count(), NumberId::ZERO);
        for state in self.states().filter(|&state| matches!(self.kind(state), Kind::Final(_))) {
            let amount = self.amount(state);
            raised.amounts[state as usize] = *ids[amount.index()].get_or_insert_with(|| {
                let (above, below) = (self.number(amount).numer(), self.number(amount).denom());
                raised.numbers.push(BigRational::new_raw(above + raise.numer() * below, below.clone()));
                raised.number_bytes += bytes_of(self.number(amount));
                NumberId(raised.numbers.len() as u32 - 1)
            });
        }
        Some((raised, raise))
    }

    /// The states from `first` on and their choices, each numbered from 0. It has no numbers, and targets are as here.
    fn tail(&self, first: usize) -> Mdp {
        let choice = self.first_choice[first] as usize;
        let from_zero = |starts: &[u32]| starts.iter().map(|start| start - starts[0]).collect();
        Mdp {
            kinds: self.kinds[first..].to_vec(),
            first_choice: from_zero(&self.first_choice[first..]),
            labels: self.labels[choice..].to_vec(),
            first_branch: from_zero(&self.first_branch[choice..]),
            branches: self.branches[self.first_branch[choice] as usize..].to_vec(),
            numbers: Vec::new(),
            number_bytes: 0,
            gains: self.gains.iter().copied().skip(choice).collect(),
            amounts: self.amounts.iter().copied().skip(first).collect(),
        }
    }

    /// About how many bytes are in use.
    pub fn memory(&self) -> usize {
        let means = 4 * (self.gains.len() + self.amounts.len());
        means + 8 * self.kinds.len() + 12 * self.labels.len() + 8 * self.branches.len() + self.number_bytes
    }
}

fn bytes_of(number: &BigRational) -> usize {
    256 + ((number.numer().bits() + number.denom().bits()) / 4) as usize
}

fn set_last(numbers: &mut Vec<NumberId>, count: usize, number: NumberId) {
    if number != NumberId::ZERO {
        numbers.resize(count.saturating_sub(1), NumberId::ZERO);
        numbers.push(number);
    }
}

/// Builds an [`Mdp`] state by state. A branch may lead to a state that is appended later, or never.
#[derive(Clone, Debug)]
pub struct MdpBuilder {
    mdp: Mdp,
    /// Keyed by numerator and denominator, because hashing a `BigRational` divides.
    number_ids: FxHashMap<(BigInt, BigInt), NumberId>,
}

impl Default for MdpBuilder {
    fn default() -> Self {
        Self::new()
    }
}

impl MdpBuilder {
    /// A builder without states.
    pub fn new() -> Self {
        let mdp = Mdp {
            kinds: Vec::new(),
            first_choice: vec![0],
            labels: Vec::new(),
            first_branch: vec![0],
            branches: Vec::new(),
            numbers: Vec::new(),
            number_bytes: 0,
            gains: Vec::new(),
            amounts: Vec::new(),
        };
        let mut builder = MdpBuilder { mdp, number_ids: FxHashMap::default() };
        builder.number(&BigRational::zero());
        builder.number(&BigRational::one());
        builder
    }

    /// Interns a number in lowest terms. This allocates, so keep the ids of frequent numbers.
    pub fn number(&mut self, number: &BigRational) -> NumberId {
        let mdp = &mut self.mdp;
        *self.number_ids.entry((number.numer().clone(), number.denom().clone())).or_insert_with(|| {
            mdp.number_bytes += bytes_of(number);
            mdp.numbers.push(number.clone());
            NumberId(mdp.numbers.len() as u32 - 1)
        })
    }

    /// Appends the next state. If it is running, [`choice`](Self::choice) then adds to it.
    #[inline]
    pub fn state(&mut self, kind: Kind) -> StateId {
        self.mdp.kinds.push(match kind {
            Kind::Final(value) => value.0,
            Kind::Aborted => ABORTED,
            Kind::Unexplored => UNEXPLORED,
            Kind::Running => RUNNING,
        });
        self.mdp.first_choice.push(self.mdp.labels.len() as u32);
        self.mdp.kinds.len() as u32 - 1
    }

    /// Adds a choice to the last state, which must be running. The probabilities must sum to 1; those that are 0 are
    /// left out.
    #[inline]
    pub fn choice(&mut self, label: Label, branches: impl IntoIterator<Item = Branch>) {
        let mdp = &mut self.mdp;
        mdp.branches.extend(branches.into_iter().filter(|branch| branch.probability != NumberId::ZERO));
        mdp.labels.push(label);
        mdp.first_branch.push(mdp.branches.len() as u32);
        if let Some(end) = mdp.first_choice.last_mut() {
            *end = mdp.labels.len() as u32;
        }
    }

    /// Sets the [gain](Mdp::gain) of the last choice.
    pub fn gain(&mut self, gain: NumberId) {
        set_last(&mut self.mdp.gains, self.mdp.labels.len(), gain);
    }

    /// Sets the [amount](Mdp::amount) of the last state, which must be final.
    pub fn amount(&mut self, amount: NumberId) {
        set_last(&mut self.mdp.amounts, self.mdp.kinds.len(), amount);
    }

    /// Takes back all but the first `count` states.
    pub(super) fn truncate(&mut self, count: usize) {
        let mdp = &mut self.mdp;
        let choices = mdp.first_choice[count] as usize;
        mdp.kinds.truncate(count);
        mdp.first_choice.truncate(count + 1);
        mdp.labels.truncate(choices);
        mdp.branches.truncate(mdp.first_branch[choices] as usize);
        mdp.first_branch.truncate(choices + 1);
        mdp.gains.truncate(choices);
        mdp.amounts.truncate(count);
        for numbers in [&mut mdp.gains, &mut mdp.amounts] {
            numbers.truncate(numbers.iter().rposition(|it| *it != NumberId::ZERO).map_or(0, |last| last + 1));
        }
    }

    /// Makes the last state an unexplored one.
    pub(super) fn hide_last(&mut self) {
        self.truncate(self.mdp.state_count().saturating_sub(1));
        self.state(Kind::Unexplored);
    }

    /// Gives the last states these `ids`, by which branches know them, and makes the others below `count` unexplored.
    pub(super) fn arrange(&mut self, ids: &[StateId], count: usize) {
        let first = self.mdp.state_count() - ids.len();
        let tail = self.mdp.tail(first);
        let mut places = vec![None; count - first];
        (0..).zip(ids).for_each(|(place, id)| places[*id as usize - first] = Some(place));
        self.truncate(first);
        for place in places {
            self.state(place.map_or(Kind::Unexplored, |place| tail.kind(place)));
            let Some(place) = place else { continue };
            self.amount(tail.amount(place));
            for choice in tail.choices(place) {
                self.choice(tail.label(choice), tail.branches(choice).iter().copied());
                self.gain(tail.gain(choice));
            }
        }
    }

    /// What has been appended so far, for its counts, numbers and memory.
    pub fn so_far(&self) -> &Mdp {
        &self.mdp
    }

    /// Whether the indices are running out. Treat that as a limit: stop appending and finish.
    pub fn is_full(&self) -> bool {
        self.mdp.kinds.len().max(self.mdp.branches.len()).max(self.mdp.numbers.len()) >= 1 << 31
    }

    /// The process. States that a branch leads to but that were never appended are unexplored.
    pub fn finish(mut self) -> Mdp {
        let last = self.mdp.branches.iter().map(|branch| branch.target).max().unwrap_or(Mdp::INITIAL);
        while self.mdp.kinds.len() <= last as usize {
            self.state(Kind::Unexplored);
        }
        self.mdp
    }
}
