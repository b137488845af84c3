//! Random threads that race for two bits, with a ghost counter each, and a table of what each of their states is worth.

use crate::random::Random;
use cqsl_runtime::{BigRational, ratio};
use std::collections::BTreeMap;

#[derive(Clone, Copy)]
enum Effect {
    Set(usize, usize),
    /// The first bit becomes the opposite of the second.
    Oppose(usize, usize),
    Abort,
    Diverge,
}

/// How a statement picks one of its two effects. `Plain` and `Await` have only the first.
#[derive(Clone, Copy)]
enum Head {
    Plain,
    Await(usize),
    AtomicCoin,
    Coin,
    Test(usize),
    Either,
}

type Code = Vec<(Head, [Effect; 2])>;

pub struct Race {
    threads: [Code; 2],
    /// Whether the two threads are the members of a family.
    pub is_family: bool,
    /// Whether the bit `x` is the cell `r`.
    pub has_cell: bool,
}

/// A counter is 3k before statement k, and 3k + 1 or 3k + 2 in its branches.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct State {
    counters: [usize; 2],
    bits: [usize; 2],
}

pub type Table = BTreeMap<State, BigRational>;

/// A way to overrate a state.
#[derive(Clone, Copy, Debug)]
pub enum Slip {
    None,
    /// This thread runs whenever it can.
    Favours(usize),
    /// No thread is interrupted between a test or a coin and its branch.
    Rushes,
    /// The best scheduler, where the counters have this sum.
    Hopes(usize),
    /// Success is sure, where the counters have this sum.
    Raises(usize),
}

fn effect(random: &mut Random) -> Effect {
    match random.below(12) {
        0 => Effect::Abort,
        1 => Effect::Diverge,
        2..=6 => Effect::Oppose(random.below(2), random.below(2)),
        _ => Effect::Set(random.below(2), random.pick(&[0, 1, 1])),
    }
}

fn code(random: &mut Random) -> Code {
    use Head::*;
    let statement = |_| {
        let bit = random.below(2);
        let head = random.pick(&[Plain, Await(bit), AtomicCoin, AtomicCoin, Coin, Coin, Test(bit), Test(bit), Either]);
        // A region must end under a weight.
        let mut effects = std::iter::repeat_with(|| effect(random))
            .filter(|effect| !matches!((head, effect), (Await(_) | AtomicCoin, Effect::Diverge)));
        (head, [(); 2].map(|()| effects.next().unwrap()))
    };
    [(); 2].map(statement)[..=random.below(2)].to_vec()
}

impl Race {
    pub fn new(random: &mut Random, is_family: bool) -> Race {
        let first = code(random);
        let second = if is_family { first.clone() } else { code(random) };
        Race { threads: [first, second], is_family, has_cell: random.one_in(3) }
    }

    /// The chance of `y == 1` from this state under the worst scheduler, but for the slip.
    pub fn worth(&self, state: State, slip: Slip, table: &mut Table) -> BigRational {
        if let Some(known) = table.get(&state) {
            return known.clone();
        }
        let mut moves = [0, 1].map(|thread| self.moves(state, thread, slip, table));
        let alone = match slip {
            Slip::Favours(thread) => Some(thread),
            Slip::Rushes => (0..2).find(|&thread| !state.counters[thread].is_multiple_of(3)),
            _ => None,
        };
        if let Some(thread) = alone.filter(|&thread| !moves[thread].is_empty()) {
            moves[1 - thread].clear();
        }
        let (moves, progress) = (moves.into_iter().flatten(), state.counters.iter().sum::<usize>());
        let has_ended = (0..2).all(|thread| state.counters[thread] == 3 * self.threads[thread].len());
        let worth = match slip {
            Slip::Raises(at) if at == progress => None,
            _ if has_ended => Some(ratio(state.bits[1] as i64, 1)),
            Slip::Hopes(at) if at == progress => moves.max(),
            _ => moves.min(),
        };
        table.entry(state).or_insert(worth.unwrap_or(ratio(1, 1))).clone()
    }

    /// What each step that the thread can take is worth.
    fn moves(&self, state: State, thread: usize, slip: Slip, table: &mut Table) -> Vec<BigRational> {
        let (position, branch) = (state.counters[thread] / 3, state.counters[thread] % 3);
        let Some(&(head, effects)) = self.threads[thread].get(position) else { return Vec::new() };
        let mut go = |side: usize, acts: bool| {
            let mut next = state;
            next.counters[thread] = 3 * position + if acts { 3 } else { side + 1 };
            match effects[side] {
                _ if !acts => {}
                Effect::Set(bit, value) => next.bits[bit] = value,
                Effect::Oppose(bit, other) => next.bits[bit] = 1 - state.bits[other],
                Effect::Abort => return Some(ratio(0, 1)),
                Effect::Diverge => return None,
            }
            Some(self.worth(next, slip, table))
        };
        let outcomes = match head {
            _ if branch > 0 => vec![go(branch - 1, true)],
            Head::Await(bit) if state.bits[bit] == 0 => Vec::new(),
            Head::Plain | Head::Await(_) => vec![go(0, true)],
            Head::Test(bit) => vec![go(state.bits[bit], false)],
            Head::Either => vec![go(0, false), go(1, false)],
            Head::Coin | Head::AtomicCoin => {
                let [left, right] = [0, 1].map(|side| go(side, matches!(head, Head::AtomicCoin)));
                vec![left.zip(right).map(|(left, right)| left * ratio(1, 3) + right * ratio(2, 3))]
            }
        };
        outcomes.into_iter().flatten().collect()
    }

    /// The statements, with the table as the weight. The first thread also pays `own` for a coin of its own.
    pub fn text(&self, table: &Table, own: &str) -> String {
        let row = |(State { counters: [a, b], bits: [x, y] }, worth): (&State, &BigRational)| {
            format!("if a == {a} && b == {b} && x == {x} && y == {y} {{ {worth} }} else ")
        };
        let rows: String = table.iter().filter(|row| *row.1 > ratio(0, 1)).map(row).collect();
        let weight = format!("({rows}{{ 0 }})");
        let invariant = if self.has_cell { format!("sup x {{ [r |-> x] * {weight} }}") } else { weight };
        let ([a, b], start) = (self.threads.each_ref().map(|code| 3 * code.len()), "y := 0;");
        let start = if self.has_cell { start.to_owned() } else { format!("x, {start}") };
        if self.is_family {
            return format!(
                "{start} ghost a, b := 0; share [all i {{ mine == if i == 0 {{ a }} else {{ b }} }} && sum i {{ mine }} == a + b]
                * {invariant} {{ thread i in 0..2 ensures [mine == {a}] {{ {} }} }}", self.body(0));
        }
        format!(
            "{start} ghost a, b := 0; share {invariant} {{
                thread requires {own} * [a == 0] ensures [a == {a}] {{ {} {{ skip; }} [{own}] {{ abort; }} }}
                || thread requires [b == 0] ensures [b == {b}] {{ {} }} }}",
            self.body(0),
            self.body(1)
        )
    }

    fn body(&self, thread: usize) -> String {
        let (counter, bits) = (["a", "b"][thread], [if self.has_cell { "<r>" } else { "x" }, "y"]);
        let statement = |(position, &(head, effects)): (usize, &(Head, [Effect; 2]))| {
            let count = |offset: usize| match (self.is_family, 3 * position + offset) {
                (true, next) => format!("ghost mine := {next}; ghost if i == 0 {{ a := mine; }} else {{ b := mine; }}"),
                (false, next) => format!("ghost {counter} := {next};"),
            };
            let [first, second] = effects.map(|effect| match effect {
                Effect::Set(bit, value) => format!("{} := {value};", bits[bit]),
                Effect::Oppose(bit, other) => format!("{} := 1 - {};", bits[bit], bits[other]),
                Effect::Abort => "abort;".to_owned(),
                Effect::Diverge => "diverge;".to_owned(),
            });
            let (left, right) = (format!("{{ {} {first} }}", count(1)), format!("{{ {} {second} }}", count(2)));
            let code = match head {
                Head::Plain => first,
                Head::Await(bit) => format!("await {} == 1 {{ {first} }}", bits[bit]),
                Head::AtomicCoin => format!("atomic {{ {{ {first} }} [1/3] {{ {second} }} }}"),
                Head::Coin => format!("{left} [1/3] {right}"),
                Head::Test(bit) => format!("if {} == 0 {left} else {right}", bits[bit]),
                Head::Either => format!("either {left} or {right}"),
            };
            format!("{code} {}\n", count(3))
        };
        self.threads[thread].iter().enumerate().map(statement).collect()
    }
}
