//! Guesses whether there are more states than the limit allows. It only steers `agenda`.
//!
//! Random walks look for a *round*: moves that bring every thread back to where it was, and add something to the
//! variables or the cells. If a round can be repeated as often as the limit has states, the limit is certain. That is
//! tried after 1, 2, 4, … rounds, and wherever a value meets a constant or another value, as a test may change there.

use super::Options;
use super::engine::{Allowance, Engine};
use super::moves::{Mover, Moves};
use super::plan::Plan;
use super::region::Region;
use super::table::{ABORTED, Table, UNEXPLORED, pack, unpack};
use crate::machine::{Word, is_small};

/// The moves of all walks: the least, one more for so many states, and the most.
const LEAST_MOVES: usize = 128;
const STATES_PER_MOVE: usize = 64;
const MOST_MOVES: usize = 4096;

const WORK_PER_MOVE: u64 = 512;
const MEMORY: usize = 1 << 20;
const LONGEST_WALK: usize = 48;

struct Walker<'a> {
    plan: &'a Plan,
    engine: Engine,
    moves: Moves,
    region: Region,
    constants: Vec<Word>,
    rounds: Word,
    /// The moves that are left. A round that is being tried may go on without any.
    budget: usize,
    key: Vec<u8>,
    scratch: Vec<Word>,
}

/// The walks start from the latest states, and have an engine of their own, so they leave no trace in the search.
pub(super) fn seems_endless(plan: &Plan, states: &Table, options: Options) -> bool {
    let budget = (LEAST_MOVES + states.len() / STATES_PER_MOVE).min(MOST_MOVES);
    let mut engine = Engine::new(plan, Options { max_states: budget, ..options });
    let memory = engine.memory() + MEMORY;
    engine.allowance = Allowance { work: budget as u64 * WORK_PER_MOVE, memory, states: budget };
    let mut constants = Vec::new();
    let operands = plan.program.instructions.iter().flat_map(|instruction| instruction.operation.operands());
    operands.for_each(|operand| operand.add_constants(&mut constants));
    constants.sort_unstable();
    constants.dedup();
    let (moves, region, key, scratch) = Default::default();
    let rounds = options.max_states as Word;
    let mut walker = Walker { plan, engine, moves, region, constants, rounds, budget, key, scratch };
    let (mut seed, mut start) = (0, Vec::new());
    for packed in (0..states.len() as u32).rev().take(budget).map(|number| states.get(number)) {
        if walker.budget > 0 && packed != ABORTED && packed != UNEXPLORED {
            unpack(packed, &mut start);
            if walker.walk(&start, &mut seed) {
                return true;
            }
        }
    }
    false
}

impl Walker<'_> {
    /// Whether it has found a round without an end.
    fn walk(&mut self, start: &[Word], seed: &mut u64) -> bool {
        let (mut path, mut picks, threads) = (vec![start.to_vec()], Vec::new(), self.plan.program.layout.threads);
        while picks.len() < LONGEST_WALK {
            *seed = seed.wrapping_add(1).wrapping_mul(0x9E37_79B9_7F4A_7C15);
            let pick = (*seed >> 32) as usize;
            let Some(here) = self.step(&path[picks.len()], pick) else { return false };
            picks.push(pick);
            for (index, earlier) in path.iter().enumerate().rev() {
                let is_round = earlier.len() == here.len() && earlier[..threads] == here[..threads] && *earlier != here;
                if is_round && self.budget > 0 && self.repeats(earlier, &here, &picks[index..]).is_some() {
                    return true;
                }
            }
            path.push(here);
        }
        false
    }

    /// `pick` chooses the thread and the outcome.
    fn step(&mut self, from: &[Word], pick: usize) -> Option<Vec<Word>> {
        let Walker { plan, engine, moves, region, key, scratch: state, .. } = self;
        self.budget = self.budget.saturating_sub(1);
        let thread = plan.program.enabled(from).nth(pick.checked_rem(plan.program.enabled(from).count())?)?;
        key.clear();
        pack(from.iter().copied(), key);
        moves.begin(key);
        engine.check(0).ok()?;
        Mover { plan, engine, moves, region, from, thread, state }.list().ok()?;
        if moves.limit.take().is_some() || engine.futures.has_overflowed {
            return None;
        }
        let target = moves.targets().nth((pick >> 16) % moves.targets().count().max(1)).unwrap_or(key);
        let mut words = Vec::new();
        unpack(target, &mut words);
        (target != ABORTED).then_some(words)
    }

    /// `None` unless the picks, which lead from `first` to `second`, go on adding the same.
    fn repeats(&mut self, first: &[Word], second: &[Word], picks: &[usize]) -> Option<()> {
        let shift = |(a, b): (&Word, &Word)| b.checked_sub(*a).filter(|_| a == b || (is_small(*a) && is_small(*b)));
        let shifts: Vec<Word> = first.iter().zip(second).map(shift).collect::<Option<_>>()?;
        let after = |rounds: Word| -> Option<Vec<Word>> {
            let moved = |(word, shift): (&Word, &Word)| {
                word.checked_add(shift.checked_mul(rounds)?).filter(|sum| *shift == 0 || is_small(*sum))
            };
            first.iter().zip(&shifts).map(moved).collect()
        };
        let goes_round = |walker: &mut Self, rounds: Word| {
            let end = picks.iter().try_fold(after(rounds)?, |state, pick| walker.step(&state, *pick))?;
            (end == after(rounds + 1)?).then_some(())
        };
        goes_round(self, 1)?;
        let mut trials: Vec<Word> = (1..32).map(|power| (1 << power).min(self.rounds)).collect();
        for (word, shift) in first.iter().zip(&shifts).filter(|(_, shift)| **shift != 0) {
            let marks = self.constants.iter().chain(&first[self.plan.program.layout.threads..]);
            let meetings = marks.filter_map(|mark| mark.checked_sub(*word)?.checked_div(*shift));
            trials.extend(meetings.filter(|it| (1..self.rounds).contains(it)).flat_map(|it| it - 1..=it + 1));
        }
        // In this order, a bound is met before a value beyond it can make a step costly.
        trials.sort_unstable();
        trials.dedup();
        trials.into_iter().try_for_each(|rounds| goes_round(self, rounds))
    }
}
