use cqsl_runtime::BigRational;
use cqsl_runtime::explore::mdp::{Branch, Kind, Label, Mdp, MdpBuilder};
use cqsl_runtime::explore::solve::{self, Budget, Solution};

pub fn ratio(numerator: i64, denominator: i64) -> BigRational {
    BigRational::new(numerator.into(), denominator.into())
}

/// A thread, and targets with their weights.
pub type Choice = (u32, Vec<(u32, i64)>);

#[derive(Clone, Debug)]
pub enum State {
    Final(i64, i64),
    Aborted,
    Unexplored,
    Running(Vec<Choice>),
}

pub fn build(states: &[State]) -> Mdp {
    build_with_gains(states, &mut BigRational::default)
}

/// Each choice and each final state adds to the mean what `gain` gives.
pub fn build_with_gains(states: &[State], gain: &mut dyn FnMut() -> BigRational) -> Mdp {
    let mut builder = MdpBuilder::new();
    for state in states {
        let kind = match state {
            State::Final(numerator, denominator) => Kind::Final(builder.number(&ratio(*numerator, *denominator))),
            State::Aborted => Kind::Aborted,
            State::Unexplored => Kind::Unexplored,
            State::Running(_) => Kind::Running,
        };
        builder.state(kind);
        if let Kind::Final(_) = kind {
            let amount = builder.number(&gain());
            builder.amount(amount);
        }
        let State::Running(choices) = state else { continue };
        for (thread, targets) in choices {
            let total = targets.iter().map(|(_, weight)| weight).sum();
            let branch =
                |&(target, weight): &(u32, i64)| Branch { target, probability: builder.number(&ratio(weight, total)) };
            let branches: Vec<_> = targets.iter().map(branch).collect();
            builder.choice(Label { thread: *thread, detail: 0 }, branches);
            let gain = builder.number(&gain());
            builder.gain(gain);
        }
    }
    builder.finish()
}

pub fn solve(mdp: &Mdp, budget: Budget) -> Solution {
    let mut last = None;
    let solution = solve::solve(mdp, budget, &mut |progress| {
        assert!(progress.done <= progress.total);
        last = Some(progress);
    });
    assert!(last.is_some_and(|progress| progress.done == progress.total));
    solution
}

pub struct Random(pub u64);

impl Random {
    pub fn below(&mut self, bound: u32) -> u32 {
        self.0 = self.0.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (((self.0 >> 32) * u64::from(bound)) >> 32) as u32
    }
}
