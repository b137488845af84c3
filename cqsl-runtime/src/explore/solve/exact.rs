//! One exact pass over the components, each after all that it reaches.

use super::fraction::Fraction;
use super::goal::Problem;
use super::meter::Meter;
use super::narrowing::Narrowing;
use super::quotient::Quotient;
use super::rounded::Rounded;
use super::values::{Term, ValueId, Values, ZERO};
use super::{Exhausted, NONE, policy_iteration};
use crate::explore::mdp::{ChoiceId, Mdp, StateId};

/// What may go into a first policy for each action: some hundred sweeps, which is about two exact evaluations.
const GUESSING_WORK_PER_ACTION: u64 = 3000;

pub struct ExactPass<'a> {
    problem: Problem<'a>,
    rounded: &'a Rounded,
    quotient: Quotient<'a>,
    terms: Vec<Term>,
    values: Values<'a>,
    /// Right for the states by which a run can enter a solved component.
    state_values: Vec<ValueId>,
}

impl<'a> ExactPass<'a> {
    pub fn new(problem: Problem<'a>, numbers: &'a [Fraction], rounded: &'a Rounded) -> Self {
        let Problem { mdp, structure, .. } = problem;
        let (quotient, values) = (Quotient::new(mdp, structure), Values::new(numbers, mdp.state_count()));
        ExactPass { problem, rounded, quotient, terms: Vec::new(), values, state_values: vec![ZERO; mdp.state_count()] }
    }

    /// The value of the initial state, in lowest terms.
    pub fn run(mut self, mut policy: Option<&mut [ChoiceId]>, meter: &mut Meter) -> Result<Fraction, Exhausted> {
        let (problem, mut room, mut traps) = (self.problem, Vec::new(), Vec::new());
        for component in problem.structure.components() {
            let open = problem.open(component, &mut room, |trap, value| traps.push((trap, value)));
            while let Some((trap, value)) = traps.pop() {
                self.state_values[trap as usize] = self.values.of(value, meter)?;
            }
            match open {
                [] => {}
                &[state] => {
                    let choice;
                    (self.state_values[state as usize], choice) = self.single(state, meter)?;
                    policy.iter_mut().for_each(|policy| policy[state as usize] = choice);
                }
                states => {
                    self.cyclic(states, meter)?;
                    policy.iter_mut().try_for_each(|policy| self.quotient.write_policy(states, policy, meter))?;
                }
            }
            meter.advance(component.len());
            meter.refine(0)?;
        }
        self.values.get(self.state_values[Mdp::INITIAL as usize]).reduced(meter)
    }

    #[inline]
    fn single(&mut self, state: StateId, meter: &mut Meter) -> Result<(ValueId, ChoiceId), Exhausted> {
        if let Some(worth) = self.problem.worth(state) {
            return Ok((self.values.of(worth, meter)?, NONE));
        }
        let choices = self.problem.mdp.choices(state);
        let options = choices.clone().map(|choice| (choice, choice));
        let (value, choice) = self.best(options, |_, target| target == state, meter)?;
        Ok((value, choice.or(choices.min()).unwrap_or(NONE)))
    }

    /// The value of the first best option among those that can leave, when a run that stays `inside` may take the same
    /// one again.
    #[inline]
    fn best(
        &mut self,
        options: impl Iterator<Item = (u32, ChoiceId)>,
        inside: impl Fn(&Quotient, StateId) -> bool,
        meter: &mut Meter,
    ) -> Result<(ValueId, Option<u32>), Exhausted> {
        let (mut best, mut pick) = (self.values.of(self.problem.endless(), meter)?, None);
        for (option, choice) in options {
            let branches = self.problem.mdp.branches(choice);
            self.terms.clear();
            for branch in branches.iter().filter(|branch| !inside(&self.quotient, branch.target)) {
                self.terms.push((branch.probability, self.state_values[branch.target as usize]));
            }
            if self.terms.is_empty() {
                continue;
            }
            let whole = self.terms.len() == branches.len();
            let value = self.values.mean(&self.terms, self.problem.gain(choice), whole, meter)?;
            if pick.is_none() || self.problem.prefers(self.values.compare(value, best, meter)?) {
                (best, pick) = (value, Some(option));
            }
        }
        Ok((best, pick))
    }

    fn cyclic(&mut self, states: &[StateId], meter: &mut Meter) -> Result<(), Exhausted> {
        self.quotient.load(states, meter)?;
        let (graph, problem) = (&self.quotient.graph, self.problem);
        if graph.node_count() == 1 {
            let options: Vec<_> = graph.all_actions().map(|action| (action, graph.choice(action))).collect();
            let inside = |quotient: &Quotient, target| quotient.graph.node(target).is_some();
            let (value, pick) = self.best(options.into_iter(), inside, meter)?;
            self.quotient.picks[0] = pick.unwrap_or(NONE);
            states.iter().for_each(|&state| self.state_values[state as usize] = value);
            return Ok(());
        }

        let mut exits = graph.all_exits().map(|state| self.state_values[state as usize]);
        let mut best = exits.next().unwrap_or(ZERO);
        for exit in exits {
            if problem.prefers(self.values.compare(exit, best, meter)?) {
                best = exit;
            }
        }
        let gains = self.quotient.has_gains(&problem);
        self.quotient.aim(gains, |state| self.state_values[state as usize] == best, meter)?;
        if self.quotient.sure.iter().all(|&sure| sure) {
            states.iter().for_each(|&state| self.state_values[state as usize] = best);
            return Ok(());
        }
        if self.quotient.graph.node_count() > 8 && self.quotient.has_alternatives() {
            self.guess_picks(meter)?;
        }

        let memory = meter.memory;
        let exits = (&self.values, &self.state_values[..], best);
        let unknowns = policy_iteration::solve(&problem, &mut self.quotient, exits, meter)?;
        meter.memory = memory;
        for &state in states.iter().filter(|&&state| problem.structure.is_entry(state)) {
            let Some(node) = self.quotient.graph.node(state) else { continue };
            let numerator = unknowns.numerators[node as usize].clone();
            let value = Fraction { numerator, denominator: unknowns.denominator.clone() };
            self.state_values[state as usize] = self.values.intern(value.reduced(meter)?, meter)?;
        }
        Ok(())
    }

    /// Rounding may make unequal exits look alike, so what is sure stays as it was found exactly.
    fn guess_picks(&mut self, meter: &mut Meter) -> Result<(), Exhausted> {
        let (sure, picks) = (self.quotient.sure.clone(), self.quotient.picks.clone());
        let work = (GUESSING_WORK_PER_ACTION * self.quotient.graph.all_actions().len() as u64).min(meter.work / 4);
        let (start, exit) = (meter.spent, |state: StateId| self.values.interval(self.state_values[state as usize]));
        Narrowing::new(self.problem, self.rounded, &mut self.quotient, exit, meter)?.step(
            self.problem.attained(),
            0,
            work,
            meter,
        );
        meter.work = meter.work.saturating_sub(meter.spent - start);
        for ((pick, exact), _) in self.quotient.picks.iter_mut().zip(picks).zip(&sure).filter(|(_, sure)| **sure) {
            *pick = exact;
        }
        self.quotient.sure = sure;
        Ok(())
    }
}
