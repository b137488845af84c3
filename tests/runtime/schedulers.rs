//! Schedulers and seeds.

use cqsl::{ErrorKind, History, Int, Random, RoundRobin, Run, Scheduler, Scripted, Value, Variables, chpgcl};

chpgcl! {
    program increments() {
        { a := <1>; <1> := a + 1; } || { b := <1>; <1> := b + 1; }
    }
    program nested() { { { a := 1; } || { b := 1; } } || { c := 1; } || { skip; } { d := 1; } || { e := 1; } }
    program blocks() { x := new(0, 0); y := new(0); }
    program dice() {
        { x := uniform(1..=1000); { y := 1; } [1/3] { y := 2; } } || { z := uniform(0..=99999999999999999999999); }
    }
}

fn threads<V: Variables>(run: &Run<V>) -> Vec<usize> {
    run.trace().iter().map(|step| step.thread()).collect()
}

#[test]
fn round_robin_takes_turns_and_threads_are_numbered_in_source_order() {
    assert_eq!(threads(&nested().run(RoundRobin).unwrap()), [2, 3, 4, 1, 0, 6, 7, 0]);
}

#[test]
fn a_script_decides_a_race() {
    let model = increments().heap([(1, 0)]);
    assert_eq!(model.run(Scripted::new([1, 1, 2, 2])).unwrap().cell(1).unwrap(), 2);
    assert_eq!(model.run(Scripted::new([2, 1])).unwrap().cell(1).unwrap(), 1);
}

#[test]
fn a_thread_that_cannot_move_is_an_error() {
    for script in [vec![0], vec![3], vec![usize::MAX], vec![1, 1, 1]] {
        let error = increments().heap([(1, 0)]).run(Scripted::new(script)).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Scheduler);
    }
}

#[test]
fn a_scheduler_picks_free_addresses() {
    let vars = blocks().run(Scripted::new([]).addresses([10])).unwrap().vars();
    assert!(vars.x == 10 && vars.y == 1);
    for addresses in [[0, 5], [-3, 5], [10, 11]] {
        assert_eq!(blocks().run(Scripted::new([]).addresses(addresses)).unwrap_err().kind(), ErrorKind::Scheduler);
    }
}

#[test]
fn a_scheduler_sees_the_history_and_the_state() {
    struct Watcher(Vec<(usize, Option<Int>, Option<Value>)>);
    impl Scheduler for Watcher {
        fn pick(&mut self, history: &History<'_>) -> usize {
            self.0.push((history.trace().iter().len(), history.cell(1), history.variable("a").cloned()));
            history.enabled()[0]
        }
    }
    let mut watcher = Watcher(Vec::new());
    increments().heap([(1, 4)]).run(&mut watcher).unwrap();
    assert_eq!(watcher.0[2], (2, Some(5.into()), Some(Value::Int(4.into()))));
}

#[test]
fn a_run_replays_from_its_seed_and_from_its_trace() {
    for seed in 0..20 {
        let run = dice().run(Random::seeded(seed)).unwrap();
        assert_eq!(dice().run(Random::seeded(run.seed())).unwrap().trace(), run.trace());
        assert_eq!(dice().run(Scripted::new(threads(&run)).with_seed(seed)).unwrap().trace(), run.trace());
    }
}

#[test]
fn coins_are_seeded_under_any_scheduler() {
    let vars = |seed| dice().run(RoundRobin.with_seed(seed)).unwrap().vars();
    assert_eq!(vars(1), vars(1));
    assert_ne!(vars(1), vars(2));
}

/// Users keep seeds, so this must never change.
#[test]
fn the_stream_of_a_seed_is_fixed() {
    let run = dice().run(Random::seeded(7)).unwrap();
    assert_eq!(
        format!("{:?} {:?}", threads(&run), run.vars()),
        "[2, 1, 1, 1, 0] dice { x: 90, y: 1, z: 23663829102754962304514 }"
    );
}
