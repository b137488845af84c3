//! What is endless or too large leaves unexplored states.

use crate::support::{Subject, solution};
use cqsl_runtime::explore::build::{Limit, Options};

/// The limit that is hit, and the bounds on `wlp`.
fn explore(body: &str, options: Options) -> (Option<Limit>, String) {
    let mut subject = Subject::new(body, &[(1, 0)]).asking(&["x"], |x| x[0] != (-1).into());
    subject.options = options;
    let space = subject.space();
    assert!(space.mdp.state_count() <= options.max_states);
    let wlp = solution(&space.mdp).wlp;
    (space.limit, format!("{}..{}", wlp.lower, wlp.upper))
}

fn states(max_states: usize) -> Options {
    Options { max_states, ..Options::default() }
}

const COUNTER: &str = "while true { x := x + 1; }";

#[test]
fn endless_loops_stop() {
    assert_eq!(explore(COUNTER, states(500)), (Some(Limit::States), "0..1".into()));
    assert_eq!(explore(&format!("atomic {{ {COUNTER} }}"), states(500)), (Some(Limit::Steps), "0..1".into()));
    assert_eq!(explore("while true { x := new(x); }", states(500)), (Some(Limit::States), "0..1".into()));
    assert_eq!(explore("while true { x := x + 1; <1> := sum(x); }", states(5000)).0, Some(Limit::Steps));
}

#[test]
fn the_bounds_see_the_threads_beside_an_endless_one() {
    for endless in [COUNTER.into(), format!("atomic {{ {COUNTER} }}")] {
        let body = format!("{{ {endless} }} || {{ <1> := 1; y := <1>; if y == 1 {{ abort; }} }}");
        assert_eq!(explore(&body, states(500)).1, "0..0");
    }
}

#[test]
fn growing_numbers_stop() {
    assert_eq!(explore("x := 2; while true { x := x * x; }", Options::default()).0, Some(Limit::Number));
    let little = Options { max_memory: 1 << 20, ..Options::default() };
    assert_eq!(explore("x := 1; while true { x := 2 * x; }", little).0, Some(Limit::Memory));
    assert_eq!(explore("x := 1; atomic { while true { x := 2 * x; } }", little).0, Some(Limit::Memory));
}

#[test]
fn a_region_with_endless_states_keeps_the_ends_that_were_found() {
    let mut subject = Subject::new("atomic { while y == 0 { x := x + 1; y := uniform(0..=1); } }", &[])
        .asking(&["x"], |x| x[0] == 1.into());
    subject.options = states(500);
    let space = subject.space();
    let wlp = solution(&space.mdp).wlp;
    assert!(space.limit.is_some());
    assert_eq!(wlp.lower.to_string(), "1/2");
    assert!(wlp.upper > wlp.lower && wlp.upper < "500001/1000000".parse().unwrap());
}

#[test]
fn wide_choices_stop() {
    let draw = "x := uniform(0..=1000000000000000000000000000000);";
    assert_eq!(explore(draw, states(500)).0, Some(Limit::States));
    assert_eq!(explore(&format!("{draw} x := x % 2;"), states(500)).0, Some(Limit::Range));
    assert!(explore(&format!("atomic {{ {draw} }}"), states(500)).0.is_some());
    assert_eq!(
        explore("x := new(0);", Options { addresses: u64::MAX, ..states(500) }),
        (Some(Limit::States), "0..1".into())
    );
}

#[test]
fn a_draw_that_cannot_be_listed_is_only_sampled() {
    let draw = |name| format!("{name} := uniform(0..=1000000000000000000000000);");
    let (x, y) = (draw("x"), draw("y"));
    // At the default limits, and also with a second draw after each value of the first.
    for body in [
        x.clone(),
        x.replace("uniform", "any"),
        "x := any(0..20000000);".into(),
        format!("{x} {y} x := x + y;"),
        format!("atomic {{ {x} }}"),
        format!("atomic {{ {x} {y} x := x + y; }}"),
    ] {
        let space = Subject::new(&body, &[]).asking(&["x"], |x| x[0] != 7.into()).space();
        assert_eq!(space.limit, Some(Limit::Range), "{body}");
        assert!(space.mdp.state_count() < 10_000, "{body}: {}", space.mdp.state_count());
    }

    // What the samples show is kept, and so is all that lies beside the draw.
    let subject = Subject::new(&format!("{{ {x} }} [1/2] {{ x := 1; }}"), &[]).asking(&["x"], |x| x[0] == 1.into());
    let wlp = solution(&subject.space().mdp).wlp;
    assert!(wlp.lower > "1/2".parse().unwrap() && wlp.upper < "1".parse().unwrap());
}

#[test]
fn a_draw_that_just_fits_the_steps_is_listed_whole() {
    assert_eq!(explore("x := uniform(1..=20000); x := 0 - x % 2;", states(500)), (None, "1/2..1/2".into()));
}
