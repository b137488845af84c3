//! Picks facts that each passage keeps, and weakens those that one does not.
//!
//! A loop gets all that are left. Threads have far more, and each slows the prover, so a fork gets only those that some
//! goal needs, and those that these need in turn.

use super::passages::{Arrival, Passage, Target, passages};
use super::space::Space;
use crate::model::flow::Flow;
use crate::model::lower::conditions;
use crate::model::number::{State, Term};
use crate::model::terms::{self, all, gather, same, size, substitute};
use cqsl_prover::trials::Sketch;
use cqsl_runtime::tree::{Expr, ExprKind, Type, VarId};
use num_rational::BigRational;
use num_traits::ToPrimitive;

/// After so many counterexamples, a bound that fails is not just lowered.
const PATIENCE: usize = 10;
/// The facts that one counterexample may bring in.
const AT_ONCE: usize = 3;

/// What is to follow from the facts at a place.
pub struct Goal {
    pub place: usize,
    pub premises: Vec<Expr>,
    pub wanted: Expr,
}

/// What a guess needs of the facts.
pub struct Demand<'d> {
    /// By place: what else is known there.
    pub hopes: Vec<Vec<Expr>>,
    pub goals: Vec<Goal>,
    /// Whether a fact at a fork is wanted in any case.
    pub is_wanted: &'d dyn Fn(usize, &Expr) -> bool,
}

struct Candidate {
    fact: Expr,
    /// For the two members that a formula speaks of.
    spread: Term,
}

pub struct Facts<'f> {
    flow: &'f Flow<'f>,
    pub passages: Vec<Passage>,
    spaces: Vec<Space<'f>>,
    /// By place. Those that are likeliest to be of use come first.
    candidates: Vec<Vec<Candidate>>,
    /// Those that the solver could neither prove nor refute.
    dropped: Vec<Vec<Expr>>,
    failures: usize,
    /// It gives up when the flow has taken so many steps.
    most_steps: u64,
}

enum Support {
    /// It follows, with these further facts.
    From(Vec<Expr>),
    /// All candidates hold here, and it does not.
    Refuted(State),
    Unknown,
}

impl<'f> Facts<'f> {
    pub fn new(flow: &'f Flow<'f>, spaces: Vec<Space<'f>>, budget: u64) -> Facts<'f> {
        let (candidates, dropped) = spaces.iter().map(|_| Default::default()).unzip();
        let mut facts = Facts {
            flow,
            passages: passages(flow),
            spaces,
            candidates,
            dropped,
            failures: 0,
            most_steps: flow.steps.get().saturating_add(budget),
        };
        (0..flow.places.len()).for_each(|place| _ = facts.refresh(place));
        facts
    }

    pub fn count(&self) -> usize {
        self.candidates.iter().map(Vec::len).sum()
    }

    /// Tells whether the candidates have changed.
    fn refresh(&mut self, place: usize) -> bool {
        let mut facts = self.spaces[place].facts();
        facts.retain(|fact| !self.dropped[place].iter().any(|it| same(it, fact)));
        if !self.flow.places[place].strands.is_empty() {
            facts.sort_by_cached_key(rank);
        }
        let is_changed =
            !facts.iter().map(Some).chain([None]).zip(self.candidates[place].iter().map(Some).chain([None])).all(
                |pair| match pair {
                    (Some(fact), Some(known)) => same(fact, &known.fact),
                    (fact, known) => fact.is_none() && known.is_none(),
                },
            );
        self.candidates[place] = facts
            .into_iter()
            .map(|fact| Candidate { spread: self.flow.term(&self.flow.spread(&fact, 2)), fact })
            .collect();
        is_changed
    }

    /// For each place, facts that hold whenever a run comes there with its hopes. `None` if that takes too long.
    pub fn inductive(&mut self, demand: &Demand<'_>) -> Option<Vec<Vec<Expr>>> {
        let failures = self.failures;
        let first = self.select(demand)?;
        // What only a refuted fact needed is left behind.
        if self.failures > failures && self.flow.has_threads() {
            self.select(demand).or(Some(first))
        } else {
            Some(first)
        }
    }

    /// Those of the chosen facts that are still candidates, and those that are wanted in any case.
    fn standing(&self, place: usize, chosen: &[Expr], demand: &Demand<'_>) -> Vec<Expr> {
        let is_fork = !self.flow.places[place].strands.is_empty();
        let is_kept =
            |fact: &&Expr| !is_fork || (demand.is_wanted)(place, fact) || chosen.iter().any(|it| same(it, fact));
        self.candidates[place].iter().map(|it| &it.fact).filter(is_kept).cloned().collect()
    }

    fn select(&mut self, demand: &Demand<'_>) -> Option<Vec<Vec<Expr>>> {
        let mut chosen: Vec<Vec<Expr>> =
            (0..self.spaces.len()).map(|place| self.standing(place, &[], demand)).collect();
        // For each goal and each passage: what it is known to give, as long as no fact is given up.
        let (mut is_met, mut is_hopeless) = (vec![false; demand.goals.len()], vec![false; demand.goals.len()]);
        let mut kept: Vec<Vec<Expr>> = vec![Vec::new(); self.passages.len()];
        loop {
            (self.flow.steps.get() < self.most_steps).then_some(())?;
            let is_owed = |at: &usize| matches!(self.passages[*at].to, Target::Place(to) if chosen[to].iter().any(|fact| !kept[*at].iter().any(|it| same(it, fact))));
            let Some(at) = (0..kept.len()).find(is_owed) else {
                let Some(at) = (0..is_met.len()).find(|at| !is_met[*at] && !is_hopeless[*at]) else {
                    return Some(chosen);
                };
                let Goal { place, premises, wanted } = &demand.goals[at];
                match self.support(Some(*place), (&chosen, demand), premises, wanted) {
                    Support::From(more) => (is_met[at], _) = (true, gather(&mut chosen[*place], more)),
                    _ => is_hopeless[at] = true,
                }
                continue;
            };
            let Passage { from, to: Target::Place(to), ref arrival } = self.passages[at] else { return None };
            let (arrival, flow): (Arrival, _) = (arrival.clone(), self.flow);
            let owed: Vec<Expr> =
                chosen[to].iter().filter(|fact| !kept[at].iter().any(|it| same(it, fact))).cloned().collect();
            let after = |fact: &Expr| {
                let before = flow.spread(fact, 2);
                Some(substitute(&before, &arrival.values)).filter(|after| from != Some(to) || after.id() != before.id())
            };
            let condition = std::slice::from_ref(&arrival.condition);
            let answer = self.support(
                from,
                (&chosen, demand),
                condition,
                &all(&owed.iter().filter_map(after).collect::<Vec<_>>()),
            );
            if let Support::From(more) = answer {
                from.into_iter().for_each(|from| gather(&mut chosen[from], more.iter().cloned()));
                kept[at].extend(owed);
                continue;
            }
            self.failures += 1;
            if let Support::Refuted(mut state) = answer {
                flow.assign(
                    &mut state,
                    &arrival.values.iter().map(|(id, value)| (*id, flow.term(value))).collect::<Vec<_>>(),
                );
                self.spaces[to].add(&state, self.failures > PATIENCE);
            }
            if !self.refresh(to) {
                for fact in owed {
                    match after(&fact).map_or(Support::From(Vec::new()), |after| {
                        self.support(from, (&chosen, demand), condition, &after)
                    }) {
                        Support::From(more) => {
                            (
                                from.into_iter().for_each(|from| gather(&mut chosen[from], more.iter().cloned())),
                                kept[at].push(fact),
                            )
                                .0
                        }
                        _ => self.dropped[to].push(fact),
                    }
                }
                self.refresh(to);
            }
            let standing = self.standing(to, &chosen[to], demand);
            if chosen[to].iter().any(|fact| !standing.iter().any(|it| same(it, fact))) {
                is_met.fill(false);
                kept.iter_mut().zip(&self.passages).filter(|it| it.1.from == Some(to)).for_each(|it| it.0.clear());
            }
            chosen[to] = standing;
        }
    }

    /// What is known at a place or at the start, but for the facts.
    fn given(&self, from: Option<usize>, demand: &Demand<'_>) -> Vec<Expr> {
        let (flow, mut given) = (self.flow, vec![self.flow.condition.expr.clone()]);
        let known = |expectation: &Expr| {
            conditions(&flow.cells.value_of(&flow.module, expectation.split_mean().0))
                .into_iter()
                .filter(|it| !it.loads())
        };
        let Some((at, place)) = from.map(|at| (at, &flow.places[at])) else {
            return given.into_iter().chain(known(&flow.requires.expr)).collect();
        };
        given.extend(place.written.filter(|_| place.strands.is_empty()).into_iter().flat_map(known));
        given.extend(place.given.iter().chain(&demand.hopes[at]).map(|it| flow.spread(it, 2)));
        given.extend(place.strands.iter().flat_map(|strand| flow.premises_of(strand)));
        given
    }

    /// Brings in the candidates that counterexamples break, and then drops those of them that it can do without.
    fn support(
        &self,
        from: Option<usize>,
        (chosen, demand): (&[Vec<Expr>], &Demand<'_>),
        premises: &[Expr],
        wanted: &Expr,
    ) -> Support {
        if terms::truth(wanted) == Some(true) {
            return Support::From(Vec::new());
        }
        let (flow, candidates, chosen) = (
            self.flow,
            from.map_or(&[][..], |from| &self.candidates[from]),
            from.map_or(&[][..], |from| &chosen[from]),
        );
        let (used, unused): (Vec<&Candidate>, Vec<&Candidate>) =
            candidates.iter().partition(|it| chosen.iter().any(|fact| same(fact, &it.fact)));
        let known: Vec<Expr> = self
            .given(from, demand)
            .into_iter()
            .chain(premises.iter().cloned())
            .chain(used.iter().map(|it| it.spread.expr.clone()))
            .collect();
        let ask = |more: &[usize]| {
            flow.sketch(
                &known.iter().chain(more.iter().map(|at| &unused[*at].spread.expr)).cloned().collect::<Vec<_>>(),
                wanted,
            )
        };
        let mut more: Vec<usize> = Vec::new();
        loop {
            let state = match ask(&more) {
                Sketch::Holds => break,
                Sketch::MayFail(values) => state_of(flow, &values),
                Sketch::Unknown => return Support::Unknown,
            };
            let broken: Vec<usize> = (0..unused.len())
                .filter(|at| !more.contains(at) && !flow.numbers.holds(&unused[*at].spread, &state))
                .take(AT_ONCE)
                .collect();
            if broken.is_empty() {
                return Support::Refuted(state);
            }
            more.extend(broken);
        }
        more.sort_unstable();
        for at in (0..more.len()).rev() {
            let fewer = [&more[..at], &more[at + 1..]].concat();
            if !fewer.is_empty() && matches!(ask(&fewer), Sketch::Holds) {
                more = fewer;
            }
        }
        Support::From(more.into_iter().map(|at| unused[at].fact.clone()).collect())
    }
}

/// The fact without its guard, and whether it has one.
pub fn unguarded(fact: &Expr) -> (Expr, bool) {
    let cases = terms::disjuncts(if let ExprKind::All(_, _, body) = &fact.kind { body } else { fact });
    (cases[cases.len() - 1].clone(), cases.len() > 1)
}

/// Equations come first, and facts without a guard before those with one.
fn rank(fact: &Expr) -> (u8, usize) {
    let (body, is_guarded) = unguarded(fact);
    let is_equation = !terms::is_bound(&body);
    let is_simple = body.free.len() <= 1;
    (
        match (is_guarded, is_equation, is_simple) {
            (false, true, _) => 0,
            (false, _, true) => 1,
            (true, true, _) | (true, _, true) => 2,
            (false, ..) => 3,
            (true, ..) => 4,
        },
        size(fact),
    )
}

fn state_of(flow: &Flow<'_>, values: &[(VarId, BigRational)]) -> State {
    let mut state = flow.blank();
    flow.inputs()
        .into_iter()
        .filter(|id| !matches!(flow.ty(*id), Type::Set | Type::Array))
        .for_each(|id| flow.set(&mut state, id, 0.0));
    // Members that the formula does not speak of are left out.
    let copies = flow.strands().filter_map(|strand| strand.family.as_ref()).flat_map(|family| &family.copies);
    copies.for_each(|copy| flow.set(&mut state, copy[0], -1.0));
    values.iter().for_each(|(id, value)| flow.set(&mut state, *id, value.to_f64().unwrap_or(f64::NAN)));
    state
}
