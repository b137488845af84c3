//! Exact values, the worst scheduler, and saved schedules.

#![expect(deprecated, reason = "two threads of `guess` write `y` on purpose, which gets a warning")]

use cqsl::{BigRational, ErrorKind, Limit, Model, Outcome, Scheduler, Termination, Variables, WorstScheduler};
use cqsl::{chpgcl, ratio};
use cqsl_runtime::semantics::{Configuration, Successor};
use std::{sync::mpsc, thread, time::Duration};

chpgcl! {
    program flip(r: int) requires 1/4 * [r |-> _] ensures [y == 0] {
        { <r> := 0; } [1/2] { <r> := 1; }
        y := <r>;
    }

    theorem doubled on flip requires 1/8 * [r |-> _] ensures 1/2 * [y == 0] by convex(1/2, flip, zero);

    program guess() {
        { { x := 0; } [2/3] { x := 1; } } || { y := 0; } || { { y := 1; } [3/4] { y := 2; } }
    }

    program neighbours() { x := new(0); y := new(0); }

    program waiting(r: int) { { <r> := 1; } || { while x == 0 { x := <r>; } } }

    program stuck(r: int) {
        { atomic { <r> := 1; { diverge; } [1/2] { skip; } } } || { x := <r>; if x == 1 { { abort; } [1/4] { skip; } } }
    }

    program endless() { { abort; } [1/4] { skip; } while x >= 0 { { x := x + 1; } [2/3] { x := x - 1; } } }

    program detour() { { skip; } [1/2] { while i < 600000 { i := i + 1; } } }

    fn twice(n: int) -> int { 2 * n }

    /// Has every kind of line that a saved schedule can hold.
    program all_kinds(r: int, p: prob, on: bool, keys: set) {
        i := 0;
        while i < 1 && on { i := i + 1; }
        { u := uniform(1..=3); a := new(u); { <r> := twice(u); } [p] { free(a); } }
        || { atomic { { <r> := 5; z := 1; } [3/4] { diverge; } } if !(z in keys) { abort; } }
        || { y := <r>; }
    }
}

mod annotated {
    cqsl::chpgcl! {
        pub program neighbours() ensures 1 {
            x := new(0); // The same code.
            assert 1;
            { y := new(0); }
        }
    }
}

mod changed {
    cqsl::chpgcl! { pub program neighbours() { x := new(0); y := new(1); } }
}

/// The exact value under a scheduler on the reference semantics, where every run ends or stands still.
fn value_under<V: Variables>(
    model: &Model<V>,
    scheduler: &WorstScheduler,
    from: Option<&Configuration>,
    holds: fn(&[i64]) -> bool,
) -> BigRational {
    let (code, start) = model.semantics().unwrap();
    let from = from.unwrap_or(&start);
    let Some(action) = scheduler.action(from) else {
        let values: Vec<_> = from.stack().iter().map(|(_, value)| value.to_string().parse().unwrap_or(0)).collect();
        return ratio(u8::from(holds(&values)), 1);
    };
    let value = |(weight, successor): (BigRational, Successor)| match successor {
        Successor::Next(next) if next == *from => weight,
        Successor::Next(next) => weight * value_under(model, scheduler, Some(&next), holds),
        Successor::Abort(_) => ratio(0, 1),
        Successor::TooDeep => panic!("there are no calls"),
    };
    code.successors(from, &action, 100).unwrap().into_iter().map(value).sum()
}

#[test]
fn the_exact_value_stands_beside_the_bound() {
    let model = flip(1).heap([(1, 7)]);
    let found = model.explore().unwrap();
    assert_eq!((found.wlp(), found.bound()), (Ok(ratio(1, 2)), Some(ratio(1, 4))));
    assert_eq!((found.abort_probability(), found.termination()), (Ok(ratio(0, 1)), Some(Termination::Always)));
    assert!(found.to_string().starts_with("wlp: 0.5 (exactly 1/2)\nproved bound: 0.25"), "{found}");

    let found = model.explorer().theorem(&doubled()).explore().unwrap();
    assert_eq!((found.wlp(), found.bound()), (Ok(ratio(1, 4)), Some(ratio(1, 8))));
    assert_eq!(flip(1).explore().unwrap().abort_probability(), Ok(ratio(1, 1)));
}

#[test]
fn a_closure_sees_the_variables_and_the_heap() {
    let explorer = flip(1).heap([(1, 7)]).explorer();
    let found = explorer.clone().post(|end, heap| ratio(&heap[&1.into()] + end.y.as_big(), 3)).explore().unwrap();
    assert_eq!((found.wlp(), found.bound()), (Ok(ratio(1, 3)), None));
    for value in [-1, 2] {
        let error = explorer.clone().post(move |_, _| value).explore().unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Postexpectation);
    }
}

#[test]
fn termination_has_three_classes() {
    assert_eq!(waiting(1).heap([(1, 0)]).explore().unwrap().termination(), Some(Termination::Fair));
    assert_eq!(stuck(1).heap([(1, 0)]).explore().unwrap().termination(), Some(Termination::MayDiverge));
}

#[test]
fn a_limit_never_passes_for_a_value() {
    let found = endless().explorer().max_states(100).post(|_, _| 0).explore().unwrap();
    assert_eq!((found.is_complete(), found.limit()), (false, Some(Limit::States(100))));
    let error = found.wlp().unwrap_err();
    assert!(error.kind() == ErrorKind::Limit && error.to_string().contains("100 states"));
    assert!(found.abort_probability().is_err() && found.abort_bounds().contains(&ratio(1, 4)));
    assert!(found.wlp_bounds().contains(&ratio(3, 8)) && *found.wlp_bounds().end() < ratio(1, 2));
    assert!(found.to_string().starts_with("incomplete"));

    let mut text = Vec::new();
    assert_eq!(endless().explorer().max_states(100).write_drn(&mut text).unwrap_err().kind(), ErrorKind::Limit);
    assert!(text.is_empty());
}

#[test]
fn progress_has_a_percentage_only_while_solving() {
    // Each of the two final states outlasts the pause between reports: one before the loop, and one before solving.
    let slowly = |_: &detour, _: &cqsl::Heap| {
        thread::sleep(Duration::from_millis(300));
        true
    };
    let (sender, receiver) = mpsc::channel();
    let found = detour().explorer().event(slowly).progress(move |now| sender.send(*now).unwrap()).explore().unwrap();
    let reports: Vec<_> = receiver.try_iter().collect();
    let [.., building, solved] = reports[..] else { panic!("{reports:?}") };
    assert!(building.solved_percent().is_none() && building.states() < found.states());
    assert_eq!(building.to_string(), format!("exploring: {} states", building.states()));
    assert_eq!((solved.solved_percent(), solved.states()), (Some(100), found.states()));
    assert_eq!(solved.to_string(), format!("solving {} states: 100%", found.states()));
}

#[test]
fn the_worst_scheduler_attains_the_value_also_after_saving() {
    fn check<V: Variables>(model: Model<V>, found: cqsl::Exploration<V>, holds: fn(&[i64]) -> bool, wlp: BigRational) {
        assert_eq!(found.wlp().unwrap(), wlp);
        let worst = found.worst_scheduler();
        let loaded = model.load_scheduler(&worst.save().unwrap()).unwrap();
        assert_eq!(loaded.save(), worst.save());
        for scheduler in [worst, loaded] {
            assert_eq!(value_under(&model, &scheduler, None, holds), wlp);
        }
    }
    let found = guess().explorer().event(|end, _| end.x != end.y).explore().unwrap();
    check(guess(), found, |values| values[0] != values[1], ratio(1, 12));
    let found = neighbours().explorer().addresses(3).event(|end, _| end.x < end.y).explore().unwrap();
    check(neighbours(), found, |values| values[0] < values[1], ratio(0, 1));
    let model = stuck(1).heap([(1, 0)]);
    check(model.clone(), model.explore().unwrap(), |_| true, ratio(7, 8));
}

#[test]
fn the_interpreter_runs_the_worst_scheduler() {
    let worst = guess().explorer().event(|end, _| end.x != end.y).explore().unwrap().worst_scheduler();
    let ends = (0..2400).map(|seed| guess().run(worst.clone().with_seed(seed)).unwrap().vars());
    // The mean is 200, with a standard deviation below 14.
    assert!((150..250).contains(&ends.filter(|end| end.x != end.y).count()));
    assert_eq!(neighbours().run(worst.clone()).unwrap_err().kind(), ErrorKind::Schedule);
    assert_eq!(guess().heap([(1, 1)]).run(worst).unwrap_err().kind(), ErrorKind::Schedule);
}

#[test]
fn the_likeliest_bad_run_replays() {
    let model = stuck(1).heap([(1, 0)]);
    let worst = model.explore().unwrap().worst_run().unwrap().unwrap();
    assert!(matches!(worst.run().outcome(), Outcome::Aborted(_)) && *worst.probability() == ratio(1, 8));
    assert!(worst.to_string().contains("atomic   <1> = 1") && worst.to_string().ends_with("probability 1/8"));
    assert_eq!(model.replay(&worst.save()).unwrap().to_string(), worst.to_string());

    let found = guess().explorer().event(|end, _| end.x != end.y).explore().unwrap();
    let end = found.worst_run().unwrap().unwrap().run().vars();
    assert!(end.x == 0 && end.y == 0);
    assert!(guess().explore().unwrap().worst_run().unwrap().is_none());
}

fn all_kinds_model() -> Model<all_kinds> {
    all_kinds(1, ratio(2, 3), true, [1, 2, 7]).heap([(1, 0)])
}

/// These files must never be written anew: users have saved others like them.
const SCHEDULER: &str = include_str!("schedules/version-1.scheduler");
const RUN: &str = include_str!("schedules/version-1.run");

#[test]
fn version_one_stays_readable() {
    let model = all_kinds_model();
    let scheduler = model.load_scheduler(SCHEDULER).unwrap();
    assert_eq!(scheduler.save().unwrap(), SCHEDULER.replace('\r', ""));
    let replay = model.replay(&RUN.replace('\r', "").replace('\n', "\r\n")).unwrap();
    let end = replay.run().vars();
    assert!(replay.run().ended() && end.y == 5 && end.a == 3);
    assert_eq!(*replay.probability(), ratio(1, 6));
}

#[test]
fn a_schedule_that_does_not_fit_is_refused() {
    fn refused<V: Variables>(model: &Model<V>, text: &str, cause: &str) {
        let error = model.load_scheduler(text).unwrap_err();
        assert!(error.kind() == ErrorKind::Schedule && error.to_string().contains(cause), "{error}");
    }
    let model = all_kinds_model();
    refused(&model, "", "no schedule");
    refused(&model, &SCHEDULER.replace("schedule 1", "schedule 4"), "version 4");
    refused(&model, &SCHEDULER.replace("pick 3", "pick 2"), "checksum");
    refused(&model, RUN, "one run");
    refused(&guess(), SCHEDULER, "`program all_kinds`");
    refused(&model.clone().given("on", false), SCHEDULER, "another initial state");
    refused(&model.clone().heap([(1, 1)]), SCHEDULER, "another initial state");
    for length in 0..RUN.trim_end().len() {
        assert!(model.replay(&RUN[..length]).is_err());
    }

    let saved = neighbours().explore().unwrap().worst_scheduler().save().unwrap();
    assert!(annotated::neighbours().load_scheduler(&saved).is_ok());
    refused(&changed::neighbours(), &saved, "other code");
}
