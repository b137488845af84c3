//! Which run is shown, what is said of it, and what tracing and saving may cost.

use cqsl_runtime::tree::ItemId;
use cqsl_runtime::{ErrorKind, Explorer, Model, StuckKind, Untyped, ratio};
use std::sync::{Arc, atomic::AtomicBool, atomic::Ordering};
use std::time::{Duration, Instant};

fn asking(body: &str, post: &str) -> (Model<Untyped>, Explorer<Untyped>) {
    let mut parsed = cqsl_prover::parse_text(&format!("program it() {{ {body} }}"));
    let post = parsed.parse_expectation(ItemId(0), post).unwrap();
    let model = Model::untyped(parsed.module, ItemId(0));
    (model.clone(), model.explorer().expectation(post))
}

/// The steps of the worst run, and its probability.
fn worst(body: &str, post: &str) -> (u64, String) {
    let run = asking(body, post).1.explore().unwrap().worst_run().unwrap().unwrap();
    (run.run().steps(), run.probability().to_string())
}

#[test]
fn a_counter_hides_no_state_from_the_scheduler() {
    let starts = ["", "c := 5;", "c := uniform(0..3);", "while d == 0 { c := uniform(0..3); d := uniform(0..2); }"];
    for start in starts {
        let (model, explorer) =
            asking(&format!("{start} c := c + 1; {{ x := 1; }} || {{ x := 2; }} await x == 1;"), "0");
        let found = explorer.mean_of("c").explore().unwrap();
        assert!(found.worst_run().unwrap().unwrap().run().ended() && found.stuck_run().unwrap().is_some(), "{start}");
        let loaded = model.load_scheduler(&found.worst_scheduler().save().unwrap()).unwrap();
        assert!(model.run(loaded).unwrap().ended(), "{start}");
    }
}

#[test]
fn of_equally_likely_runs_the_shortest_is_shown() {
    let timer = "{ while x == 0 && t < 300 { t := t + 1; } }";
    assert_eq!(worst(&format!("{timer} || {{ x := 1; abort; }}"), "1"), (2, "1".into()));
    assert_eq!(worst(&format!("{timer} || {{ x := 1; }}"), "[x == 0]"), (3, "1".into()));
    assert_eq!(
        worst(&format!("{timer} || {{ x := 1; {{ y := 1; }} [1/3] {{ skip; }} }}"), "[y == 0]"),
        (5, "1/3".into())
    );
    // Reductions take the steps of the first thread first.
    assert_eq!(worst("{ for i in 0..300 { t := t + i; } } || { x := 1; abort; }", "[t > 0]"), (2, "1".into()));
    let coins = "{ for i in 0..9 { { t := t + 1; } [1/2] { skip; } } } || { { abort; } [1/3] { skip; } }";
    assert_eq!(worst(coins, "1"), (2, "1/3".into()));
    let sixths = "{ { x := 1; x := 1; x := 1; } [1/3] { skip; } } [1/2] { y := uniform(1..=3); x := [y == 2]; }";
    assert_eq!(worst(sixths, "[x == 0]"), (3, "1/6".into()));
}

#[test]
fn a_shorter_run_under_a_milder_scheduler_is_not_shown() {
    let body = "either { { abort; } [1/4] { skip; } } or { x := uniform(1..=4); y := x; if y > 1 { abort; } }";
    assert_eq!(worst(body, "1"), (5, "1/4".into()));
}

#[test]
fn a_run_of_many_alike_members_takes_only_its_own_steps() {
    let body = "c := 0; thread i in 0..70 { { atomic { c := c + 1; } } [1/2] { skip; } }";
    let found = asking(body, "[c > 1]").1.max_memory(16 << 20).explore().unwrap();
    let run = found.worst_run().unwrap().unwrap();
    assert_eq!((run.run().steps(), run.probability()), (72, &ratio(1, 2).pow(70)));
}

#[test]
fn an_excerpt_keeps_the_writes_that_the_failure_rests_on() {
    let noise = "for i in 0..6000 { t := t + 1; }";
    let found =
        asking(&format!("{noise} a := 7; {noise} b := a; z := 9; z := 9; {noise}"), "[b == 0]").1.explore().unwrap();
    let run = found.worst_run().unwrap().unwrap();
    let lines = Vec::from_iter(run.excerpt(3, 7).into_iter().flatten().map(|(_, step)| step.to_string()));
    let has = |change| lines.iter().any(|line| line.ends_with(change));
    assert!(has("a = 7") && has("b = 7") && !has("z = 9") && lines.len() < 40, "{lines:#?}");
}

#[test]
fn a_stuck_run_tells_why_each_thread_stays() {
    use StuckKind::*;
    let hog = "{ while !stop { await l == 0 { l := 1; } l := 0; } }";
    let cases = [
        ("{ await b == 1; a := 1; } || { while a == 0 { c := c + 1; } b := 1; }".into(), Deadlock, vec![Deadlock; 2]),
        ("{ while a == 0 { await b == 1; } } || { await b == 1; b := 1; a := 1; }".into(), Deadlock, vec![Deadlock; 2]),
        (format!("stop := false; {{ await l == 0; stop := true; }} || {hog}"), Starvation, vec![Starvation, Livelock]),
        (format!("stop := false; {{ await l == 2; stop := true; }} || {hog}"), Livelock, vec![Deadlock, Livelock]),
        ("loop { either { break; } or { skip; } }".into(), Livelock, vec![Livelock]),
    ];
    for (body, kind, threads) in cases {
        let stuck = asking(&body, "1").1.explore().unwrap().stuck_run().unwrap().unwrap();
        assert_eq!(
            (stuck.kind(), Vec::from_iter(stuck.threads().iter().map(|it| it.kind()))),
            (kind, threads),
            "{stuck}"
        );
        assert_eq!(stuck.to_string().contains("repeat for ever"), kind != Deadlock);
    }
}

#[test]
fn saving_and_tracing_stop_at_each_limit() {
    let voters = "c := 0; thread i in 0..40 { { atomic { c := c + 1; } } [1/2] { skip; } }";
    let (explorer, flag) = (asking(voters, "[c > 1]").1, Arc::new(AtomicBool::new(false)));
    let saved = |explorer: Explorer<Untyped>| explorer.explore().unwrap().worst_scheduler().save().unwrap_err();
    assert!(saved(explorer.clone().max_states(3000)).to_string().contains("the limit of 3000 states"));
    assert!(saved(explorer.clone().max_memory(2 << 20)).to_string().contains("the memory limit of 2 MiB"));

    let interrupted = explorer.clone().interrupt(flag.clone()).explore().unwrap();
    flag.store(true, Ordering::Relaxed);
    let mut late = explorer.time_limit(Duration::from_secs(30)).explore().unwrap();
    late.count_time_from(Instant::now() - Duration::from_secs(30));
    for (found, cause) in [(interrupted, "interrupted"), (late, "the time limit of 30 s")] {
        for error in [found.worst_scheduler().save().unwrap_err(), found.worst_run().unwrap_err()] {
            assert!(error.kind() == ErrorKind::Limit && error.to_string().contains(cause), "{error}");
        }
    }
}

#[test]
fn one_long_step_stops_at_the_limit_too() {
    let explorer = asking("atomic { while x < 100000 { x := x + 1; } }", "[x == 0]").1;
    let found = explorer.max_memory(4 << 20).explore().unwrap();
    assert!(found.is_complete() && found.worst_run().unwrap_err().to_string().contains("the memory limit"));
}
