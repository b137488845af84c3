//! Takes out of the state the variables that the program only adds to.
//!
//! Nothing in the program depends on such a *counter*, so its additions become steps that write nothing. If a mean has
//! the counter as a term, each addition is a *gain* of the move that makes it, and the mean is the expected sum of the
//! gains plus the value of the final state. Additions commute, so they never stand in the way of a reduction.

use super::plan::Graph;
use super::weight::Weight;
use super::{Counting, Post};
use crate::machine::{Counter, ENDED, Label, Operation, Program};
use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, ToPrimitive};
use rustc_hash::{FxHashMap, FxHashSet};

/// The labels that touch a variable.
#[derive(Default)]
struct Uses {
    additions: Vec<Label>,
    writes: Vec<Label>,
    is_read: bool,
}

/// Rewrites the additions to counters, and gives what a unit of [`Machine::tally`](crate::machine::Machine::tally) is worth.
pub(super) fn remove(program: &mut Program, graph: &Graph, post: Post<'_>) -> Weight {
    let terms = post.amount.map_or(&[][..], |amount| amount.rates);
    let scale = terms.iter().fold(BigInt::one(), |scale, (_, rate)| scale.lcm(rate.denom()));
    // By slot, for the variables that the end reads: the whole rate, if they may be counters all the same.
    let rate_of =
        |variable| terms.iter().find(|it| it.0 == variable).and_then(|it| (&it.1 * &scale).to_integer().to_i64());
    let slots = post.variables.iter().filter_map(|it| Some((program.layout.variable_slot(*it)?, rate_of(*it))));
    let rates: FxHashMap<usize, Option<i64>> =
        slots.map(|(slot, rate)| (slot, rate.filter(|it| *it != i64::MIN))).collect();
    program.skips_losses = post.amount.is_some_and(|amount| amount.counting == Counting::Rises);
    for (slot, uses) in uses(program).into_iter().enumerate().filter(|(_, it)| !it.is_read && !it.additions.is_empty())
    {
        let rate = match rates.get(&slot) {
            None => 0,
            Some(Some(rate)) if writes_come_first(program, graph, &uses) => *rate,
            Some(_) => continue,
        };
        let is_kept = rates.contains_key(&slot);
        let before_write = if is_kept { leading_to(program, graph, &uses.writes) } else { Vec::new() };
        program.counters.push(Counter { slot, additions: uses.additions.clone(), before_write, is_kept });
        for label in uses.additions {
            if let Operation::Assign { targets, value } = &mut program.instructions[label as usize].operation {
                *targets = Box::default();
                value.drop_term(slot);
                program.rates.resize(program.instructions.len(), 0);
                program.rates[label as usize] = rate;
            }
        }
    }
    BigRational::new_raw(One::one(), scale).into()
}

/// By slot.
fn uses(program: &Program) -> Vec<Uses> {
    let mut uses: Vec<Uses> = (0..program.layout.first_cell()).map(|_| Uses::default()).collect();
    for (label, instruction) in (0..).zip(&program.instructions) {
        let added = match &instruction.operation {
            Operation::Assign { targets, value } if targets.len() == 1 => {
                Some(targets[0]).filter(|it| value.has_term(*it))
            }
            _ => None,
        };
        for (_, slot) in instruction.operation.operands().iter().flat_map(|operand| &operand.reads) {
            uses[*slot].is_read |= Some(*slot) != added;
        }
        for slot in instruction.operation.targets() {
            if added.is_some() { &mut uses[*slot].additions } else { &mut uses[*slot].writes }.push(label);
        }
    }
    uses
}

/// The labels from which a thread, or one that it starts, can come to one of `goals`, ascending.
fn leading_to(program: &Program, graph: &Graph, goals: &[Label]) -> Vec<Label> {
    let mut sources = vec![Vec::new(); program.instructions.len()];
    for (label, instruction) in (0..).zip(&program.instructions) {
        graph.successors[label as usize].iter().for_each(|next| sources[*next as usize].push(label));
        if let Operation::Threads(children, _) = &instruction.operation {
            children.iter().for_each(|(_, start)| sources[*start as usize].push(label));
        }
    }
    let (mut found, mut pending) = (goals.to_vec(), goals.to_vec());
    while let Some(label) = pending.pop() {
        found.extend(&sources[label as usize]);
        pending.append(&mut sources[label as usize]);
    }
    found.sort_unstable();
    found.dedup();
    found
}

/// Whether no other write can follow an addition, and so undo it.
fn writes_come_first(program: &Program, graph: &Graph, Uses { additions, writes, .. }: &Uses) -> bool {
    let owner = |label: &Label| graph.owners[*label as usize];
    let is_above = |write| additions.iter().filter_map(owner).all(|adder| graph.descends(adder, write));
    if writes.is_empty() || !writes.iter().filter_map(owner).all(is_above) {
        return writes.is_empty();
    }
    let mut joins = vec![ENDED; program.layout.threads];
    for instruction in &program.instructions {
        if let Operation::Threads(children, _) = &instruction.operation {
            children.iter().for_each(|(child, _)| joins[*child] = instruction.next);
        }
    }
    let (mut later, mut pending) = (FxHashSet::default(), additions.clone());
    while let Some(label) = pending.pop() {
        if later.insert(label) {
            pending.extend(&graph.successors[label as usize]);
            pending.extend(std::iter::successors(owner(&label), |it| graph.parents[*it]).map(|thread| joins[thread]));
            if let Operation::Threads(children, _) = &program.instructions[label as usize].operation {
                pending.extend(children.iter().map(|(_, start)| *start));
            }
        }
    }
    !writes.iter().any(|write| later.contains(write))
}
