//! The traces and the saved schedulers of random programs attain the values that they stand for.

use crate::crowds::crowd;
use crate::generator::{Dice, Sample, edited_sample};
use crate::questions::with_ticks;
use crate::random::seeds;
use crate::support::solution;
use cqsl_runtime::evaluate::Evaluator;
use cqsl_runtime::explore::build::{Amount, Counting, Post, unreduced};
use cqsl_runtime::semantics::{Action, Code, Configuration, Successor};
use cqsl_runtime::tree::{ItemId, Type};
use cqsl_runtime::{BigRational, Heap, Model, Outcome, Stack, StuckKind, Untyped, ratio};
use std::collections::HashMap;

const MAX_STATES: usize = 400;

#[derive(Debug, Default)]
struct Tally {
    schedulers: usize,
    without_counters: usize,
    bad_runs: usize,
    worst_runs: usize,
    deadlocks: usize,
    other_cycles: usize,
}

/// A counter that starts at 0, at another value, or at one of two.
fn counting(seed: u64, body: &str) -> String {
    let start = ["ticks := 0;", "ticks := 3;", "ticks := uniform(0..=1);"][(seed / 3 % 3) as usize];
    with_ticks(seed, body).replacen("ticks := 0;", start, 1)
}

/// The action that a saved run takes in each of its configurations, up to its first draw.
fn actions_of(code: &Code, start: &Configuration, saved: &str) -> HashMap<Configuration, Action> {
    let (mut actions, mut here) = (HashMap::new(), start.clone());
    for line in saved.lines().filter_map(|line| line.strip_prefix("step ")) {
        let (action, result) = line.split_once(' ').unwrap_or((line, "left"));
        let (thread, pick) =
            action.split_once('@').map_or((action, None), |(thread, pick)| (thread, pick.parse().ok()));
        let action = Action { thread: thread.parse().unwrap(), pick };
        let mut successors = code.successors(&here, &action, 1 << 20).unwrap();
        actions.insert(here, action);
        match ["left", "right"].iter().position(|side| *side == result).map(|side| successors.swap_remove(side).1) {
            Some(Successor::Next(next)) => here = next,
            _ => break,
        }
    }
    actions
}

fn check(seed: u64, Sample { subject, text }: Sample, tally: &mut Tally) {
    let (mut parsed, (_, start)) = (cqsl_prover::parse_text(&subject.source), subject.model.semantics().unwrap());
    let (mut dice, heap, addresses) = (Dice(seed), start.heap().clone(), subject.options.addresses);
    let variables = start.stack().iter().map(|(id, _)| parsed.module.variable(id));
    let is_plain = |name: &str| name != "ticks" && name.chars().all(char::is_alphanumeric);
    let read = variables.filter(|it| it.ty == Type::Int && is_plain(&it.name) && dice.below(3) == 0);
    let sum = read.fold("0".to_owned(), |sum, it| format!("2 * ({sum}) + {}", it.name));
    let source = format!("[({sum}) % 3 != 1] / 4 + [({sum}) % 2 == 0] * 3 / 4");
    // A ghost variable is not for a postexpectation.
    let Ok(post) = parsed.parse_expectation(ItemId(0), &source) else { return };
    let (text, module) = (format!("{text}\npost {source}"), parsed.module.clone());
    let model = Model::<Untyped>::untyped(parsed.module, ItemId(0)).heap(heap);
    let explorer = model.explorer().expectation(post.clone()).addresses(addresses).max_states(4 * MAX_STATES);
    let found = if seed % 4 == 3 { explorer } else { explorer.mean_of("ticks") }.explore();
    let Some(found) = found.ok().filter(|found| found.is_complete()) else { return };
    let ((code, start), wlp) = (model.semantics().unwrap(), found.wlp().unwrap());

    let value = |stack: &Stack, heap: &Heap| Ok(Evaluator::new(&module).expectation(&post, stack, heap).unwrap());
    let ticks = start.stack().iter().map(|it| it.0).find(|id| module.variable(*id).name == "ticks").unwrap();
    let wlp_under = |resets_ticks: bool, actions: &dyn Fn(&Configuration) -> Vec<Action>| -> Option<BigRational> {
        let rates = [(ticks, ratio(1, 1))];
        let amount = resets_ticks.then_some(Amount { value: &value, rates: &rates, counting: Counting::IfRising });
        let post = Post { variables: &post.free, reads_heap: false, value: &value, amount };
        Some(solution(&unreduced(code, &start, post, MAX_STATES, actions).ok()?).wlp.lower)
    };

    if let Ok(saved) = found.worst_scheduler().save() {
        let lacks_ticks = saved.lines().any(|line| line.starts_with("ignore ") && line.contains(" ticks"));
        for scheduler in [found.worst_scheduler(), model.load_scheduler(&saved).unwrap()] {
            let actions = |here: &Configuration| Vec::from_iter(scheduler.action(here));
            let attained = wlp_under(false, &actions).or_else(|| lacks_ticks.then(|| wlp_under(true, &actions))?);
            assert!(attained.as_ref().is_none_or(|it| *it == wlp), "{attained:?} for {wlp}, {text}\n{saved}");
            tally.schedulers += usize::from(attained.is_some());
        }
        tally.without_counters += usize::from(lacks_ticks);
    }

    let worst = found.worst_run().unwrap_or_else(|error| panic!("{error}, {text}"));
    assert_eq!(worst.is_some(), wlp < ratio(1, 1), "{text}");
    if let Some(worst) = worst {
        let replay = model.replay(&worst.save()).unwrap();
        let mut end = start.stack().clone();
        for (name, value) in replay.run().vars().0 {
            post.free
                .iter()
                .filter(|id| module.variable(**id).name == name)
                .for_each(|id| drop(end.set(*id, value.clone())));
        }
        let loss = match replay.run().outcome() {
            Outcome::Ended => ratio(1, 1) - value(&end, &Heap::new()).unwrap(),
            outcome => ratio(u8::from(matches!(outcome, Outcome::Aborted(_))), 1),
        };
        assert!(loss > ratio(0, 1) && loss * replay.probability() <= ratio(1, 1) - &wlp, "{text}\n{worst}");
        let fixed = actions_of(code, &start, &worst.save());
        let actions =
            |here: &Configuration| fixed.get(here).map_or_else(|| code.actions(here, addresses), |it| vec![it.clone()]);
        let attained = wlp_under(false, &actions);
        assert!(attained.as_ref().is_none_or(|it| *it == wlp), "no worst scheduler has this run, {text}\n{worst}");
        tally.bad_runs += 1;
        tally.worst_runs += usize::from(attained.is_some());
    }

    let (stuck, most) =
        (found.stuck_run().unwrap_or_else(|error| panic!("{error}, {text}")), found.stuck_probability().unwrap());
    assert_eq!(stuck.is_some(), most > ratio(0, 1), "{text}");
    if let Some(stuck) = stuck {
        let replay = model.replay(&stuck.replay().save()).unwrap();
        assert!(*replay.probability() <= most && *replay.run().outcome() == Outcome::OutOfSteps, "{text}\n{stuck}");
        let moves = |thread| stuck.cycle().iter().any(|step| step.thread() == thread);
        assert!(!stuck.threads().is_empty() && stuck.threads().iter().all(|it| moves(it.thread())), "{text}\n{stuck}");
        *if stuck.kind() == StuckKind::Deadlock { &mut tally.deadlocks } else { &mut tally.other_cycles } += 1;
    }
}

#[test]
fn traces_and_saved_schedulers_attain_their_values() {
    let mut tally = Tally::default();
    seeds().for_each(|seed| check(seed, edited_sample(seed, |body| counting(seed, body)), &mut tally));
    seeds().step_by(3).for_each(|seed| check(seed, crowd(seed, |body| counting(seed, body)), &mut tally));
    println!("{tally:?}");
    let Tally { schedulers, without_counters, bad_runs, worst_runs, deadlocks, other_cycles } = tally;
    assert!(schedulers > seeds().count() && 3 * worst_runs > bad_runs);
    assert!([without_counters, bad_runs, deadlocks, other_cycles].iter().all(|count| 100 * count > seeds().count()));
}
