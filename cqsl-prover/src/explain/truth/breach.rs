//! Looks for a run, with its ghost code, that comes to a state in which an annotation is 0.
//!
//! The proof gives such a run no credit. So if the run is likelier than the claim allows a failure to be, no other
//! annotation can make up for this one.

use super::instances::Instance;
use super::subject::Subject;
use super::watched::{Watch, Watched};
use crate::explain::probe::is_below;
use cqsl_kernel::rules::build::somewhere;
use cqsl_runtime::evaluate::Evaluator;
use cqsl_runtime::semantics::{Action, Code, Configuration, Standing, Successor};
use cqsl_runtime::tree::{Module, SpanId, VarId, written};
use cqsl_runtime::{Array, BigInt, BigRational, Heap, Stack, Value};
use num_traits::{One, Zero};
use rustc_hash::FxHashSet;
use std::sync::Arc;

/// For all instances of a claim together.
const MOST_STATES: usize = 1500;
const MOST_OUTCOMES: usize = 64;
const EVALUATION_STEPS: u64 = 20_000;
pub struct Node {
    pub configuration: Configuration,
    pub probability: BigRational,
    /// The node before, and the thread that moved.
    pub from: Option<(usize, usize)>,
}

/// An annotation that is 0 where a run has come.
pub struct Breach {
    pub span: SpanId,
    pub note: String,
}

pub struct Search<'s> {
    pub subject: &'s Subject<'s>,
    pub code: Code,
    pub watched: Watched,
    ghost_variables: Vec<VarId>,
    /// The evaluations that found no breach.
    passed: FxHashSet<(usize, Vec<Option<Value>>, Option<Heap>)>,
    states_left: usize,
}

impl<'s> Search<'s> {
    /// `None` if there is no annotation to try.
    pub fn new(subject: &'s Subject<'s>, module: &Arc<Module>) -> Option<Self> {
        let (mut body, mut watched) = (subject.program.body.clone(), Watched::default());
        watched.prepare(&mut body);
        (!subject.is_theorem() && !watched.watches.is_empty()).then(|| Search {
            subject,
            code: Code::new(module.clone(), &body),
            watched,
            ghost_variables: written(&body).into_keys().collect(),
            passed: FxHashSet::default(),
            states_left: MOST_STATES,
        })
    }

    /// A shortest run from the instance, of which the claim says that it succeeds with probability `bound`.
    pub fn from(&mut self, instance: &Instance, bound: &BigRational) -> Option<Breach> {
        let (module, given) = (self.subject.module, instance.stack(self.subject));
        let zeros = self.ghost_variables.iter().map(|id| (*id, Value::initial(module.variable(*id).ty)));
        let stack = zeros.chain(given.iter().map(|(id, value)| (id, value.clone()))).collect();
        let (start, allowed) = (self.code.start(stack, instance.heap.clone()), BigRational::one() - bound);
        let mut seen = FxHashSet::from_iter([start.clone()]);
        let mut nodes = vec![Node { configuration: start, probability: One::one(), from: None }];
        for at in 0.. {
            self.states_left = self.states_left.checked_sub(1)?;
            let (configuration, probability) =
                nodes.get(at).map(|it| (it.configuration.clone(), it.probability.clone()))?;
            if let Some((watch, stack)) = self.broken(&configuration) {
                return Some(self.worded(&nodes, at, (&self.watched.watches[watch], &stack), instance));
            }
            for thread in self.code.enabled(&configuration) {
                for (odds, next) in self.outcomes(&configuration, thread) {
                    let probability = &probability * odds;
                    if is_below(&allowed, &probability) && seen.insert(next.clone()) {
                        nodes.push(Node { configuration: next, probability, from: Some((at, thread)) });
                    }
                }
            }
        }
        None
    }

    /// Of one step, with the ghost code that joins it. Those that abort, or are too many, are left out.
    fn outcomes(&self, from: &Configuration, thread: usize) -> Vec<(BigRational, Configuration)> {
        let picks: Vec<Option<BigInt>> = match self.code.choices(from, thread) {
            Some((first, last)) => {
                let all = std::iter::successors(Some(first), |pick| Some(pick + 1)).take_while(|pick| *pick <= last);
                all.take(MOST_OUTCOMES).map(Some).collect()
            }
            None => vec![None],
        };
        let mut outcomes: Vec<_> =
            picks.into_iter().flat_map(|pick| self.step(from, Action { thread, pick })).collect();
        let joins = |it: Standing| it.is_return || self.watched.ghosts.contains(&it.span);
        outcomes.retain_mut(|(_, next)| {
            while self.code.standing(next, thread).is_some_and(joins) {
                let Some((_, after)) = self.step(next, Action { thread, pick: None }).pop() else { return false };
                *next = after;
            }
            true
        });
        outcomes
    }

    fn step(&self, from: &Configuration, action: Action) -> Vec<(BigRational, Configuration)> {
        let outcomes = self.code.successors(from, &action, MOST_OUTCOMES).unwrap_or_default().into_iter();
        outcomes
            .filter_map(|(odds, it)| if let Successor::Next(next) = it { Some((odds, next)) } else { None })
            .collect()
    }

    /// The first annotation that is due and is 0 on each part of the heap, with the variables as it sees them.
    fn broken(&mut self, configuration: &Configuration) -> Option<(usize, Stack)> {
        let standings = self.code.standings(configuration);
        for (number, watch) in self.watched.watches.iter().enumerate() {
            let due = standings.iter().filter(|it| watch.at.contains(&it.1.span) && (it.1.is_test || !watch.at_test));
            // Only the thread that has started a family sees all of its members.
            for (thread, standing) in due.filter(|it| watch.families.is_empty() || starts(configuration, &it.1, watch))
            {
                let (stack, expectation) = (seen_by(configuration, *thread, standing, watch), &watch.expectation);
                let values = expectation.free.iter().map(|id| stack.get(*id).cloned()).collect();
                if self.passed.insert((number, values, expectation.spatial.then(|| configuration.heap().clone()))) {
                    let evaluator = Evaluator::new(self.subject.module).with_step_limit(EVALUATION_STEPS);
                    let value = evaluator.expectation(&somewhere(expectation), &stack, configuration.heap());
                    if value.is_ok_and(|value| value.is_zero()) {
                        return Some((number, stack));
                    }
                }
            }
        }
        None
    }
}

fn starts(configuration: &Configuration, standing: &Standing, watch: &Watch) -> bool {
    let is_member =
        |child: &usize| watch.families.iter().any(|it| configuration.seen_by(*child).get(it.index).is_some());
    standing.children.iter().any(is_member)
}

/// With an array of the members' values for each private variable.
fn seen_by(configuration: &Configuration, thread: usize, standing: &Standing, watch: &Watch) -> Stack {
    let members: Vec<Stack> = standing.children.iter().map(|child| configuration.seen_by(*child)).collect();
    let integer = |member: &Stack, id: VarId| match member.get(id)? {
        Value::Int(integer) => Some(integer.clone()),
        Value::Bool(holds) => Some(BigInt::from(*holds)),
        _ => None,
    };
    let mut stack = configuration.seen_by(thread);
    for (family, private) in watch.families.iter().flat_map(|family| family.private.iter().map(move |it| (family, it)))
    {
        let entries = members.iter().filter_map(|it| integer(it, family.index).zip(integer(it, private.variable)));
        stack.set(private.across, Value::Array(entries.collect::<Array>()));
    }
    stack
}
