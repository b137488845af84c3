//! The choices that are as bad as those of the worst policy, which has only one for each state.
//!
//! The *loss* of a state is 1 minus its value under the policy. It is enclosed by sweeps in floating point, and a choice
//! ties if its lower bound reaches the state's upper bound. Bounds that stay apart only lose ties.

use crate::Error;
use crate::explore::mdp::{ChoiceId, Kind, Mdp, StateId};
use crate::explore::solve::Policy;
use crate::semantics::Watch;
use num_rational::BigRational;
use num_traits::{One, ToPrimitive};

/// Losses that differ by less than this share are taken for equal, as rounding alone could part them.
const TOLERANCE: f64 = 1e-12;

/// The sweeps visit about this many states in all, within these counts.
const VISITS: usize = 1 << 22;
const SWEEPS: (usize, usize) = (16, 4096);

const BYTES_PER_STATE: usize = 32;

pub struct Ties<'a> {
    mdp: &'a Mdp,
    policy: &'a Policy,
    numbers: Vec<f64>,
    /// A lower and an upper bound for each state. Empty if there are no ties.
    losses: Vec<[f64; 2]>,
}

impl<'a> Ties<'a> {
    pub fn new(mdp: &'a Mdp, policy: &'a Policy, watch: &Watch) -> Result<Ties<'a>, Error> {
        let mut ties = Ties { mdp, policy, numbers: Vec::new(), losses: Vec::new() };
        if mdp.states().all(|it| mdp.choices(it).len() < 2) || watch.fits(BYTES_PER_STATE * mdp.state_count()).is_err()
        {
            return Ok(ties);
        }
        let float = |number: &BigRational| watch.spend(16).map(|()| number.to_f64().unwrap_or(0.0));
        ties.numbers = mdp.numbers().iter().map(float).collect::<Result<_, _>>()?;
        for state in mdp.states() {
            ties.losses.push(match mdp.kind(state) {
                Kind::Aborted => [1.0; 2],
                Kind::Final(value) => [float(&(BigRational::one() - mdp.number(value)))?; 2],
                Kind::Running | Kind::Unexplored => [0.0; 2],
            });
        }
        let order = ties.order(watch)?;
        // From 1, the upper bound of a state that cannot lose would never fall.
        let may_lose = |ties: &Ties, _, choice| {
            [0.0, f64::from(mdp.branches(choice).iter().any(|it| ties.losses[it.target as usize][1] > 0.0))]
        };
        if ties.sweep(&order, watch, may_lose)? {
            ties.sweep(&order, watch, Ties::loss)?;
        } else {
            ties.losses.clear();
        }
        Ok(ties)
    }

    /// `None` if a worst scheduler may not make this choice, and else whether it differs from the policy's.
    pub fn is_detour(&self, state: StateId, choice: ChoiceId) -> Option<bool> {
        if self.policy.choice(state)? == choice {
            return Some(false);
        }
        let most = self.losses.get(state as usize)?[1];
        (most.is_normal() && self.loss(state, choice)[0] >= most * (1.0 - TOLERANCE)).then_some(true)
    }

    /// Of making a choice until it leads elsewhere.
    fn loss(&self, state: StateId, choice: ChoiceId) -> [f64; 2] {
        let (mut sum, mut mass) = ([0.0; 2], 0.0);
        for branch in self.mdp.branches(choice).iter().filter(|branch| branch.target != state) {
            let (weight, loss) = (self.numbers[branch.probability.index()], self.losses[branch.target as usize]);
            (sum, mass) = ([sum[0] + weight * loss[0], sum[1] + weight * loss[1]], mass + weight);
        }
        if mass > 0.0 { sum.map(|sum| sum / mass) } else { [0.0, self.losses[state as usize][1]] }
    }

    /// Tells whether the bounds have come to rest.
    fn sweep(
        &mut self,
        order: &[(StateId, ChoiceId)],
        watch: &Watch,
        update: impl Fn(&Self, StateId, ChoiceId) -> [f64; 2],
    ) -> Result<bool, Error> {
        for _ in 0..(VISITS / order.len().max(1)).clamp(SWEEPS.0, SWEEPS.1) {
            let mut rests = true;
            for &(state, choice) in order {
                watch.spend(self.mdp.branches(choice).len())?;
                let new = update(self, state, choice);
                rests &= std::mem::replace(&mut self.losses[state as usize], new) == new;
            }
            if rests {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The policy's choices, each after those to which it leads, as far as cycles allow.
    fn order(&self, watch: &Watch) -> Result<Vec<(StateId, ChoiceId)>, Error> {
        let (mut order, mut seen, mut open) = (Vec::new(), vec![false; self.mdp.state_count()], Vec::new());
        for root in self.mdp.states() {
            let mut next = Some(root);
            loop {
                watch.spend(1)?;
                if let Some(state) = next.filter(|state| !std::mem::replace(&mut seen[*state as usize], true)) {
                    open.extend(self.policy.choice(state).map(|choice| (state, choice, 0u32)));
                }
                let Some((state, choice, done)) = open.last_mut() else { break };
                next = self.mdp.branches(*choice).get(*done as usize).map(|branch| branch.target);
                *done += 1;
                if next.is_none() {
                    order.push((*state, *choice));
                    open.pop();
                }
            }
        }
        Ok(order)
    }
}
