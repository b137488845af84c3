//! Steps whose random result is given and not drawn.

use super::{Change, Outcome, Run, Step, Trace};
use crate::interface::Instance;
use crate::semantics::{Abort, Action, Code, Configuration, Effect, Operation, Place, Successor, Transition, Write};
use crate::{Error, ErrorKind, Rule, semantics::MAX_EXPLORED_DEPTH};
use num_rational::BigRational;
use num_traits::One;
use std::collections::BTreeMap;

/// The most results or inner states of one step.
const STEP_LIMIT: usize = 1 << 20;

/// Each action of a run, with the place of its result in [`Branch::all`].
pub(crate) type Path = Vec<(Action, usize)>;

type Branches = Box<dyn ExactSizeIterator<Item = Branch>>;

/// One result of a step, and its probability.
pub(crate) struct Branch {
    pub probability: BigRational,
    pub result: Result<Effect, Abort>,
}

impl Branch {
    /// The results of `action`. All the ways in which an atomic region aborts count as one, and those that nest
    /// too many calls are left out.
    pub fn all(code: &Code, from: &Configuration, action: &Action) -> Result<Branches, Error> {
        if code.is_cut_off(from, action.thread, MAX_EXPLORED_DEPTH) {
            return Ok(Box::new(std::iter::empty()));
        }
        let branch = |probability, effect| Branch { probability, result: Ok(effect) };
        let branches = match code.transition(from, action.thread, action.pick.as_ref())? {
            Transition::Certain(effect) => vec![branch(One::one(), effect)],
            Transition::Abort(abort) => vec![Branch { probability: One::one(), result: Err(abort) }],
            Transition::Coin(_, left, right) if left.next == right.next => vec![branch(One::one(), left)],
            Transition::Coin(weight, left, right) => {
                vec![branch(weight.clone(), left), branch(BigRational::one() - weight, right)]
            }
            Transition::Uniform { target, low, high, next } => {
                let count = usize::try_from(high - &low + 1).ok().filter(|count| (1..=STEP_LIMIT).contains(count));
                let too_many =
                    || Error::new(ErrorKind::Limit, format!("a `uniform` has more than {STEP_LIMIT} values"));
                let count = count.ok_or_else(too_many)?;
                let weight = BigRational::new(One::one(), count.into());
                let draw = move |offset| branch(weight.clone(), Effect::draw(target, &low + offset, next));
                return Ok(Box::new((0..count).map(draw)));
            }
            Transition::Atomic { stuck, next, .. } => {
                let (mut branches, mut aborts) = (Vec::new(), None::<Branch>);
                for (probability, successor) in code.successors(from, action, STEP_LIMIT)? {
                    match (successor, &mut aborts) {
                        (Successor::TooDeep, _) => {}
                        (Successor::Abort(_), Some(first)) => first.probability += probability,
                        (Successor::Abort(abort), None) => aborts = Some(Branch { probability, result: Err(abort) }),
                        (Successor::Next(to), _) if to.position(action.thread) == stuck => {
                            branches.push(branch(probability, Effect::jump(Rule::AtomicDiverge, stuck)));
                        }
                        (Successor::Next(to), _) => {
                            let effect =
                                Effect { rule: Rule::Atomic, writes: difference(from, &to, action.thread), next };
                            branches.push(branch(probability, effect));
                        }
                    }
                }
                branches.extend(aborts);
                branches
            }
        };
        Ok(Box::new(branches.into_iter()))
    }
}

/// What an atomic region has changed. It allocates nothing.
fn difference(from: &Configuration, to: &Configuration, thread: usize) -> Vec<Write> {
    let variables = from.variables(thread);
    let variables = variables.iter().map(|(variable, _)| Place::Variable(variable));
    let places = variables.chain(from.heap().keys().cloned().map(Place::Cell));
    let changed = places.filter(|place| from.read(thread, place) != to.read(thread, place));
    changed.map(|place| (place.clone(), to.read(thread, &place))).collect()
}

/// Makes a run of given branches.
pub(crate) struct Recorder {
    instance: Instance,
    trace: Trace,
    abort: Option<Abort>,
    pub configuration: Configuration,
    pub probability: BigRational,
}

impl Recorder {
    pub fn new(instance: &Instance) -> Result<Recorder, Error> {
        let (configuration, instance) = (instance.start()?, instance.clone());
        Ok(Recorder { instance, configuration, trace: Trace::new(), abort: None, probability: One::one() })
    }

    pub fn has_stopped(&self) -> bool {
        self.abort.is_some() || self.configuration.has_ended()
    }

    pub fn take(&mut self, thread: usize, branch: Branch) {
        self.probability *= branch.probability;
        let span = self.instance.code.span(self.configuration.position(thread));
        let calls = self.instance.code.calls(&self.configuration, thread);
        let indices = self.configuration.indices(thread);
        let step = match branch.result {
            Ok(effect) => {
                let code = &self.instance.code;
                let (line, rule) = (code.line(self.configuration.position(thread)), effect.rule);
                let file = code.file(self.configuration.position(thread));
                let writes: BTreeMap<_, _> = effect.writes.iter().cloned().collect();
                let mut frames = self.configuration.clone();
                code.regroup(&mut frames, thread, rule);
                let change =
                    |(place, new): Write| Change::new(&code.module, place.clone(), frames.read(thread, &place), new);
                let changes = writes.into_iter().map(change).collect();
                let block = match code.operation(self.configuration.position(thread)) {
                    Some(Operation::Either(blocks)) => blocks.iter().position(|start| *start == effect.next),
                    _ => None,
                };
                code.apply(&mut self.configuration, thread, effect);
                Step { thread, file, line, span, rule, changes, calls, indices, block }
            }
            Err(abort) => Step {
                thread,
                file: abort.file.clone(),
                line: self.abort.insert(abort).line,
                span,
                rule: Rule::Abort,
                changes: Vec::new(),
                calls,
                indices,
                block: None,
            },
        };
        self.trace.push(step, self.instance.trace_limit);
    }

    pub fn finish<V>(self) -> Run<V> {
        let unaborted = if self.configuration.has_ended() { Outcome::Ended } else { Outcome::OutOfSteps };
        Run::given(self.instance, self.configuration, self.trace, self.abort.map_or(unaborted, Outcome::Aborted))
    }
}
