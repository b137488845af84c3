//! A solver that shares nothing with the real one: value iteration in `f64`, and fairness by its definition.

use cqsl_runtime::ToPrimitive;
use cqsl_runtime::explore::mdp::{Kind, Mdp, NumberId};
use std::collections::BTreeSet;

const SWEEPS: usize = 2000;

pub struct Iteration<'a> {
    pub mdp: &'a Mdp,
    pub numbers: Vec<f64>,
}

impl Iteration<'_> {
    pub fn new(mdp: &Mdp) -> Iteration<'_> {
        Iteration { mdp, numbers: mdp.numbers().iter().map(|number| number.to_f64().unwrap()).collect() }
    }

    /// The greatest set of states in which a scheduler can stay, and still get each thread to move or to end.
    pub fn fair_set(&self) -> Vec<bool> {
        let mdp = self.mdp;
        let threads: BTreeSet<u32> = (0..mdp.choice_count() as u32).map(|choice| mdp.label(choice).thread).collect();
        let mut set: Vec<bool> = mdp.states().map(|state| mdp.kind(state) == Kind::Running).collect();
        loop {
            let before = set.clone();
            let stays = |choice: &u32| mdp.branches(*choice).iter().all(|branch| before[branch.target as usize]);
            for &thread in &threads {
                let (mut served, mut grows) = (vec![false; set.len()], true);
                while std::mem::take(&mut grows) {
                    for state in mdp.states().rev().filter(|&state| before[state as usize]) {
                        let is_absent = mdp.choices(state).all(|choice| mdp.label(choice).thread != thread);
                        let leads_on = |choice| mdp.branches(choice).iter().any(|it| served[it.target as usize]);
                        let serves = |choice| is_absent || mdp.label(choice).thread == thread || leads_on(choice);
                        if !served[state as usize] && mdp.choices(state).filter(stays).any(serves) {
                            (served[state as usize], grows) = (true, true);
                        }
                    }
                }
                set.iter_mut().zip(served).for_each(|(is_in, is_served)| *is_in &= is_served);
            }
            if set == before {
                return set;
            }
        }
    }

    /// Iterates from `start` in the states that are not `fixed`. It is infinite if that does not settle.
    pub fn value(&self, start: f64, pick: fn(f64, f64) -> f64, gains: bool, fixed: impl Fn(u32) -> Option<f64>) -> f64 {
        let mdp = self.mdp;
        let mut values: Vec<f64> = mdp.states().map(|state| fixed(state).unwrap_or(start)).collect();
        let open: Vec<u32> = mdp.states().rev().filter(|&state| fixed(state).is_none()).collect();
        for _ in 0..SWEEPS {
            let mut change = 0.0_f64;
            for &state in &open {
                let mean = |choice| {
                    let terms = mdp.branches(choice).iter();
                    let rest: f64 = terms.map(|it| self.number(it.probability) * values[it.target as usize]).sum();
                    rest + if gains { self.number(mdp.gain(choice)) } else { 0.0 }
                };
                let value = mdp.choices(state).map(mean).reduce(pick).unwrap();
                change = change.max((value - std::mem::replace(&mut values[state as usize], value)).abs());
            }
            if change < 1e-11 {
                return values[0];
            }
        }
        f64::INFINITY
    }

    pub fn number(&self, id: NumberId) -> f64 {
        self.numbers[id.index()]
    }
}
