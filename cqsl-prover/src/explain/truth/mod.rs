//! Tells a false claim from a weak proof, by exploring small instances of the program.

mod breach;
mod breach_words;
mod instances;
mod mean;
mod subject;
mod trial;
mod watched;

use super::probe::brief;
use crate::decide::{Refutation, Verdict};
use breach::{Breach, Search};
use cqsl_kernel::rules::{Duty, Obligation};
use cqsl_messages::{Counterexample, Diagnostic, Kind};
use cqsl_runtime::tree::{ItemId, Module, Type, VarId};
use cqsl_runtime::{BigRational, Heap, Value};
use instances::{Finder, Instance, SIZES};
use num_traits::Zero;
use std::sync::Arc;
use subject::Subject;
use trial::Trial;

/// How many claims of one model are tested, and the states for all instances of each.
const MOST_CLAIMS: usize = 4;
const MOST_STATES: usize = 2000;
/// The counterexample may be large, and must leave some states to the small instances.
const MOST_STATES_AT_ONCE: usize = 1000;
/// For an instance on which the claim is expected to fail.
const MOST_STATES_OF_A_SUSPECT: usize = 20_000;

/// Adds to the first error of each claim.
pub struct Truth<'m> {
    module: &'m Module,
    failed: &'m [&'m Obligation],
    shared: Option<Arc<Module>>,
    tested: Vec<ItemId>,
    /// Those of them that have a run which gets stuck.
    stuck: Vec<ItemId>,
}

impl<'m> Truth<'m> {
    pub fn new(module: &'m Module, failed: &'m [&'m Obligation]) -> Self {
        Truth { module, failed, shared: None, tested: Vec::new(), stuck: Vec::new() }
    }

    pub fn add_to(&mut self, error: &mut Diagnostic, obligation: &Obligation, verdict: &Verdict) {
        self.test(error, obligation, verdict);
        if obligation.duty == Duty::NoDeadlock && self.stuck.contains(&obligation.item) {
            error.help = Some(
                "a run does get stuck, so change the code, or lower the bound and let the `share` be 0 there"
                    .to_owned(),
            );
        }
    }

    fn test(&mut self, error: &mut Diagnostic, obligation: &Obligation, verdict: &Verdict) {
        let Some(subject) = Subject::of(self.module, obligation.item) else { return };
        if !self.is_worth_testing(&subject, obligation, verdict) {
            return;
        }
        self.tested.push(subject.item);
        let refutation = if let Verdict::Refuted(refutation) = verdict { Some(&**refutation) } else { None };
        let start = refutation.filter(|_| matches!(obligation.duty, Duty::Program | Duty::TheoremRequires));
        let module = self.shared.get_or_insert_with(|| Arc::new(self.module.clone()));
        let trials = trials(&subject, module, refutation, start);
        if let Some(failure) = trials.iter().find(|trial| trial.fails()) {
            if error.kind == Kind::Unproved {
                // All but the obligation is advice on how to prove it.
                error.notes.truncate(1);
                error.help = None;
            }
            error.notes.push(format!("the claim is false: {}", falsity(&subject, failure)));
            error.notes.extend(failure.schedule());
        } else if let Some(breach) = breach(&subject, module, &trials) {
            // What a wrong annotation fails to prove is no sign that it is weak.
            error.notes.extend(support(&subject, &trials, Kind::Unproved, start).into_iter().chain([breach.note]));
            if breach.span != error.span && error.related.iter().all(|it| module.line(it.0) != module.line(breach.span))
            {
                error.related.push((breach.span, "a run makes this false".to_owned()));
            }
        } else {
            error.notes.extend(support(&subject, &trials, error.kind, start));
        }
        let may_deadlock = self.failed.iter().any(|it| it.item == subject.item && it.duty == Duty::NoDeadlock);
        if let Some(run) = trials.iter().filter(|_| may_deadlock).find_map(Trial::stuck_run) {
            error.notes.extend(Some(run).filter(|run| !error.notes.contains(run)));
            self.stuck.push(subject.item);
        }
    }

    fn is_worth_testing(&self, subject: &Subject<'_>, obligation: &Obligation, verdict: &Verdict) -> bool {
        // Nothing can be concluded from a definition or an expectation that is at fault.
        let is_faulty = |failure: &&Obligation| {
            failure.item == subject.item && failure.duty.is_side_condition()
                || self.module.function(failure.item).is_some()
        };
        self.tested.len() < MOST_CLAIMS
            && !self.tested.contains(&subject.item)
            && !matches!(verdict, Verdict::SolverFailed(_))
            && (obligation.duty.rule() != "decreases" || subject.program.total)
            && !self.failed.iter().any(is_faulty)
    }
}

/// On the smallest instance that has one.
fn breach(subject: &Subject<'_>, module: &Arc<Module>, trials: &[Trial]) -> Option<Breach> {
    let (mut search, mut trials) = (Search::new(subject, module)?, Vec::from_iter(trials));
    trials.sort_by_key(|trial| trial.states());
    trials.into_iter().find_map(|trial| search.from(&trial.instance, &trial.bound))
}

/// The error for a claim that is false from this state. Booleans are given as 0 and 1.
pub fn falsify(module: &Arc<Module>, item: ItemId, inputs: &[(VarId, BigRational)], heap: &Heap) -> Option<Diagnostic> {
    let subject = Subject::of(module, item)?;
    let value = |id: VarId| {
        let given = &inputs.iter().find(|input| input.0 == id)?.1;
        Some((
            id,
            match module.variable(id).ty {
                Type::Bool => Value::Bool(!given.is_zero()),
                Type::Int => Value::Int(given.to_integer()),
                Type::Real | Type::Prob => Value::Real(given.clone()),
                other @ (Type::Set | Type::Array) => Value::initial(other),
            },
        ))
    };
    let instance =
        Instance { values: subject.inputs().into_iter().map(value).collect::<Option<_>>()?, heap: heap.clone() };
    let trial = Trial::run(&subject, module, instance, MOST_STATES_OF_A_SUSPECT).filter(Trial::fails)?;
    let claim = subject.claim;
    let clause = claim.mean.as_ref().map(|mean| &mean.bound).or(claim.requires.as_ref()).or(claim.ensures.as_ref());
    let mut error = Diagnostic::new(Kind::Refuted, clause.map_or(subject.span(), |it| it.span), "this claim is false");
    error.notes.extend([falsity(&subject, &trial)].into_iter().chain(trial.schedule()));
    let variables = trial.instance.values.iter().map(|(id, value)| (module.variable(*id).name.clone(), value.clone()));
    let sides = claim.mean.is_none().then(|| (trial.bound.clone(), trial.value.end().clone()));
    let state = Counterexample { variables: variables.collect(), own: heap.clone(), shared: Heap::default(), sides };
    Some(Diagnostic { counterexample: Some(Box::new(state)), ..error })
}

/// Up to the first that fails. `start` is the counterexample again, if it is an initial state.
fn trials(
    subject: &Subject<'_>,
    module: &Arc<Module>,
    refutation: Option<&Refutation>,
    start: Option<&Refutation>,
) -> Vec<Trial> {
    let mut finder = Finder::new(subject);
    let first = match start.filter(|_| subject.claim.resource.is_none()) {
        Some(start) => Some(Instance::of(subject, start)),
        None => refutation.and_then(|refutation| finder.like(refutation)),
    };
    let (mut trials, mut seen, mut states_left) = (Vec::new(), Vec::new(), MOST_STATES);
    for instance in first.into_iter().chain(SIZES.into_iter().map_while(|size| finder.of_size(size))) {
        if seen.contains(&instance) {
            continue;
        }
        seen.push(instance.clone());
        let Some(trial) = Trial::run(subject, module, instance, states_left.min(MOST_STATES_AT_ONCE)) else { continue };
        states_left = states_left.saturating_sub(if trial.fails() || trial.holds() {
            trial.states()
        } else {
            MOST_STATES_AT_ONCE
        });
        let is_last = trial.fails() || states_left == 0;
        trials.push(trial);
        if is_last {
            break;
        }
    }
    trials
}

fn falsity(subject: &Subject<'_>, trial: &Trial) -> String {
    let is_whole = subject.claim.resource.is_none() && !subject.allocates();
    if subject.claim.mean.is_some() {
        let fault = match &trial.mean {
            Some(mean) => {
                format!("the greatest mean is {}, but the bound is {}", mean.shown(is_whole), brief(&mean.bound))
            }
            None if subject.program.total => "a run can abort, get stuck, or end without the `ensures`".to_owned(),
            None => "a run can abort, or end without the `ensures`".to_owned(),
        };
        return format!("{}{fault}", trial.instance.introduction(subject));
    }
    let is_exact = trial.value.end().is_zero() || is_whole && trial.value.start() == trial.value.end();
    let (mut value, mut bound) = (brief(trial.value.end()), brief(&trial.bound));
    if value == bound {
        (value, bound) = (trial.value.end().to_string(), trial.bound.to_string());
    }
    let (instance, hedge) = (trial.instance.introduction(subject), if is_exact { "" } else { "at most " });
    format!("{instance}the true value is {hedge}{value}, but the bound is {bound}")
}

/// What the instances on which the claim holds say of the error.
fn support(subject: &Subject<'_>, trials: &[Trial], kind: Kind, start: Option<&Refutation>) -> Option<String> {
    // A run has no other users of its `resource`, and starts its locals at 0. The claim allows both to differ.
    let is_set = |local, value: &Value| {
        subject.program.locals.contains(&local) && *value != Value::initial(subject.module.variable(local).ty)
    };
    if subject.claim.resource.is_some()
        || start.is_some_and(|start| start.stack.iter().any(|(id, value)| is_set(id, value)))
    {
        return None;
    }
    let holding: Vec<&Trial> = trials.iter().filter(|trial| trial.holds()).collect();
    let at_start = start.and_then(|start| holding.iter().find(|trial| trial.instance == Instance::of(subject, start)));
    // If the larger instances are out of reach, the others may be too plain to show a fault.
    let shown = at_start.or(holding.last().filter(|_| trials.last().is_some_and(Trial::holds)))?;
    let hedge = if shown.value.start() == shown.value.end() { "" } else { "at least " };
    let (instance, value, bound) =
        (shown.instance.introduction(subject), brief(shown.value.start()), brief(&shown.bound));
    let (scope, truly) = if subject.allocates() { (" if `new` takes low addresses", "") } else { ("", "true ") };
    let is_certain = at_start.is_some() && !subject.allocates();
    let instances = match holding.len() {
        count if count == 1 || is_certain => "this instance".to_owned(),
        count => format!("{count} small instances"),
    };
    let conclusion = match (kind, subject.is_theorem(), is_certain) {
        (Kind::Refuted, false, true) => ", so the annotations are too weak",
        (Kind::Refuted, false, false) => ", so the annotations may be too weak",
        (Kind::Refuted, true, true) => ", so its proof is too weak",
        (Kind::Refuted, true, false) => ", so its proof may be too weak",
        _ => "",
    };
    let found = match &shown.mean {
        Some(mean) => format!("the greatest mean is {}, and the bound is {}", mean.shown(true), brief(&mean.bound)),
        None => format!("the {truly}value is {hedge}{value}, and the bound is {bound}"),
    };
    Some(format!("the claim holds on {instances}{scope}{conclusion}: {instance}{found}"))
}
