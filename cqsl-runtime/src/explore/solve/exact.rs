//! One exact pass over the components, each after all that it reaches.

use super::fraction::Fraction;
use super::meter::Meter;
use super::quotient::Quotient;
use super::rounded::{Rounded, Side};
use super::structure::Structure;
use super::values::{ONE, Term, ValueId, Values, ZERO};
use super::{Exhausted, Goal, NONE, policy_iteration};
use crate::explore::mdp::{Branch, ChoiceId, Kind, Mdp, StateId};

/// What may go into a first policy for each action: some hundred sweeps, which is about two exact evaluations.
const GUESSING_WORK_PER_ACTION: u64 = 2000;

pub struct ExactPass<'a> {
    mdp: &'a Mdp,
    structure: &'a Structure,
    rounded: &'a Rounded,
    goal: Goal,
    /// Which bound an unexplored state stands for.
    side: Side,
    quotient: Quotient<'a>,
    terms: Vec<Term>,
    values: Values<'a>,
    /// Right for the states by which a run can enter a solved component.
    state_values: Vec<ValueId>,
    /// How many components are solved.
    solved: usize,
}

impl<'a> ExactPass<'a> {
    pub fn new(
        (mdp, structure): (&'a Mdp, &'a Structure),
        (goal, side): (Goal, Side),
        numbers: &'a [Fraction],
        rounded: &'a Rounded,
    ) -> Self {
        let (quotient, values) = (Quotient::new(mdp, structure), Values::new(numbers, mdp.state_count()));
        let state_values = vec![ZERO; mdp.state_count()];
        ExactPass { mdp, structure, rounded, goal, side, quotient, terms: Vec::new(), values, state_values, solved: 0 }
    }

    /// The value of the initial state, in lowest terms.
    pub fn run(&mut self, mut policy: Option<&mut [ChoiceId]>, meter: &mut Meter) -> Result<Fraction, Exhausted> {
        for states in self.structure.components(0) {
            let (size, mut open) = (states.len(), Vec::new());
            let states = if self.goal.seeks_traps() && states.iter().any(|&state| self.structure.is_trap(state)) {
                states.iter().for_each(|&state| self.state_values[state as usize] = ONE);
                open.extend(states.iter().filter(|&&state| !self.structure.is_trap(state)));
                &open
            } else {
                states
            };
            if let [state] = *states {
                let choice;
                (self.state_values[state as usize], choice) = self.single(state, meter)?;
                policy.iter_mut().for_each(|policy| policy[state as usize] = choice);
            } else if !states.is_empty() {
                self.cyclic(states, meter)?;
                policy.iter_mut().for_each(|policy| self.quotient.write_policy(states, policy));
            }
            self.solved += 1;
            meter.advance(size);
        }
        let value = self.values.get(self.state_values[Mdp::INITIAL as usize]);
        meter.gcd(value.words(), value.words())?;
        Ok(value.reduced())
    }

    /// How many components are solved, the ids of the states' values, and the bounds for each id in fixed point.
    pub fn into_fixed(self) -> (usize, Vec<ValueId>, Vec<[u64; 2]>) {
        (self.solved, self.state_values, self.values.into_fixed())
    }

    #[inline]
    fn single(&mut self, state: StateId, meter: &mut Meter) -> Result<(ValueId, ChoiceId), Exhausted> {
        let value = match self.mdp.kind(state) {
            Kind::Final(value) if self.goal.is_loss() => {
                self.values.intern(self.values.numbers[value.index()].complement(), meter)?
            }
            Kind::Aborted if self.goal == Goal::Stuck => ZERO,
            Kind::Aborted => ONE,
            Kind::Unexplored if self.side == Side::Upper => ONE,
            Kind::Final(_) | Kind::Unexplored => ZERO,
            Kind::Running => {
                let (mdp, choices) = (self.mdp, self.mdp.choices(state));
                let options = choices.clone().map(|choice| (choice, mdp.branches(choice)));
                let best = self.best(options, |_, target| target == state, meter)?;
                return Ok(best.unwrap_or((ZERO, choices.min().unwrap_or(NONE))));
            }
        };
        Ok((value, NONE))
    }

    /// The first best option among those that can leave, when a run that stays `inside` may take the same one again.
    #[inline]
    fn best(
        &mut self,
        options: impl Iterator<Item = (u32, &'a [Branch])>,
        inside: impl Fn(&Quotient, StateId) -> bool,
        meter: &mut Meter,
    ) -> Result<Option<(ValueId, u32)>, Exhausted> {
        let mut best = None;
        for (option, branches) in options {
            self.terms.clear();
            for branch in branches.iter().filter(|branch| !inside(&self.quotient, branch.target)) {
                self.terms.push((branch.probability, self.state_values[branch.target as usize]));
            }
            if self.terms.is_empty() {
                continue;
            }
            let value = self.values.mean(&self.terms, self.terms.len() == branches.len(), meter)?;
            match best {
                Some((other, _)) if self.values.compare(value, other, meter)?.is_le() => {}
                _ => best = Some((value, option)),
            }
        }
        Ok(best)
    }

    fn cyclic(&mut self, states: &[StateId], meter: &mut Meter) -> Result<(), Exhausted> {
        self.quotient.load(states);
        let graph = &self.quotient.graph;
        if graph.node_count() == 1 {
            let options: Vec<_> = graph.all_actions().map(|action| (action, graph.branches(action))).collect();
            let inside = |quotient: &Quotient, target| quotient.graph.node(target).is_some();
            let value;
            (value, self.quotient.picks[0]) = self.best(options.into_iter(), inside, meter)?.unwrap_or((ZERO, NONE));
            states.iter().for_each(|&state| self.state_values[state as usize] = value);
            return Ok(());
        }

        let mut greatest = ZERO;
        for exit in graph.all_exits().map(|state| self.state_values[state as usize]) {
            if self.values.compare(exit, greatest, meter)?.is_gt() {
                greatest = exit;
            }
        }
        self.quotient.aim(|state| self.state_values[state as usize] == greatest);
        let (graph, sure) = (&self.quotient.graph, &self.quotient.sure);
        if sure.iter().all(|&sure| sure) {
            states.iter().for_each(|&state| self.state_values[state as usize] = greatest);
            return Ok(());
        }
        if graph.node_count() > 8 && self.quotient.has_alternatives() {
            let work = (GUESSING_WORK_PER_ACTION * graph.all_actions().len() as u64).min(meter.work / 4);
            let exit = |state: StateId| self.values.floor(self.state_values[state as usize]);
            self.rounded.iterate(&mut self.quotient, Side::Lower, exit, work, meter);
        }

        let memory = meter.memory;
        let unknowns = policy_iteration::solve(&mut self.quotient, &self.values, &self.state_values, meter)?;
        meter.memory = memory;
        for &state in states.iter().filter(|&&state| self.structure.is_entry(state)) {
            let Some(node) = self.quotient.graph.node(state) else { continue };
            let numerator = unknowns.numerators[node as usize].clone();
            let value = Fraction { numerator, denominator: unknowns.denominator.clone() };
            meter.gcd(value.words(), value.words())?;
            self.state_values[state as usize] = self.values.intern(value.reduced(), meter)?;
        }
        Ok(())
    }
}
