//! The definitions, by brute force.

use cqsl_runtime::BigRational;
use cqsl_runtime::explore::mdp::{Kind, Mdp};
use cqsl_runtime::explore::solve::Termination;
use num_traits::{One, Zero};

pub type Policy = Vec<Option<u32>>;

pub fn policies(mdp: &Mdp) -> Vec<Policy> {
    mdp.states().fold(vec![Vec::new()], |policies, state| {
        let mut options: Vec<_> = mdp.choices(state).map(Some).collect();
        if options.is_empty() {
            options.push(None);
        }
        policies.iter().flat_map(|policy| options.iter().map(|&option| [&policy[..], &[option]].concat())).collect()
    })
}

pub fn loss(mdp: &Mdp, state: u32, unexplored: i64) -> BigRational {
    match mdp.kind(state) {
        Kind::Final(value) => BigRational::one() - mdp.number(value),
        _ => abort(mdp, state, unexplored),
    }
}

pub fn abort(mdp: &Mdp, state: u32, unexplored: i64) -> BigRational {
    BigRational::from_integer(match mdp.kind(state) {
        Kind::Aborted => 1.into(),
        Kind::Unexplored => unexplored.into(),
        _ => 0.into(),
    })
}

/// The expected reward from each state, by dense elimination. A state that only returns to itself gets nothing.
pub fn evaluate(mdp: &Mdp, policy: &Policy, reward: impl Fn(u32) -> BigRational) -> Vec<BigRational> {
    let count = mdp.state_count();
    let mut rows = vec![vec![BigRational::zero(); count + 1]; count];
    for (state, row) in rows.iter_mut().enumerate() {
        row[count] = reward(state as u32);
        for branch in policy[state].iter().flat_map(|&choice| mdp.branches(choice)) {
            row[branch.target as usize] += mdp.number(branch.probability);
        }
    }
    for pivot in 0..count {
        let leaves = BigRational::one() - std::mem::take(&mut rows[pivot][pivot]);
        if !leaves.is_zero() {
            rows[pivot].iter_mut().filter(|entry| !entry.is_zero()).for_each(|entry| *entry /= &leaves);
        }
        let source = rows[pivot].clone();
        for row in rows.iter_mut().filter(|row| !row[pivot].is_zero()) {
            let factor = std::mem::take(&mut row[pivot]);
            for (entry, added) in row.iter_mut().zip(&source).filter(|(_, added)| !added.is_zero()) {
                *entry += &factor * added;
            }
        }
    }
    rows.into_iter().map(|row| row[count].clone()).collect()
}

pub fn reach(mdp: &Mdp, start: u32, allowed: impl Fn(u32) -> bool) -> Vec<u32> {
    let (mut reached, mut next) = (vec![start], 0);
    while let Some(&state) = reached.get(next) {
        next += 1;
        for branch in mdp.choices(state).filter(|&choice| allowed(choice)).flat_map(|choice| mdp.branches(choice)) {
            if !reached.contains(&branch.target) {
                reached.push(branch.target);
            }
        }
    }
    reached
}

/// Tries every set of states as an end component.
pub fn termination(mdp: &Mdp) -> Termination {
    let reachable = reach(mdp, 0, |_| true);
    let running: Vec<u32> = reachable.iter().copied().filter(|&state| mdp.kind(state) == Kind::Running).collect();
    let mut result = Termination::Always;
    for mask in 1u32..1 << running.len() {
        let set: Vec<u32> = (0..running.len()).filter(|bit| mask >> bit & 1 == 1).map(|bit| running[bit]).collect();
        let stays = |choice| mdp.branches(choice).iter().all(|branch| set.contains(&branch.target));
        let can_stay = |&state: &u32| mdp.choices(state).is_empty() || mdp.choices(state).any(stays);
        if set.iter().all(can_stay) && set.iter().all(|&state| reach(mdp, state, stays).len() == set.len()) {
            let choices = || set.iter().flat_map(|&state| mdp.choices(state));
            let moves = |thread| choices().any(|choice| stays(choice) && mdp.label(choice).thread == thread);
            if choices().all(|choice| moves(mdp.label(choice).thread)) {
                return Termination::No;
            }
            result = Termination::Fair;
        }
    }
    if reachable.iter().any(|&state| mdp.kind(state) == Kind::Unexplored) { Termination::Unknown } else { result }
}
