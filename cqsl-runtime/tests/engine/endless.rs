//! Where there are too many states, the likely ones come first, and a precision ends the search.

use crate::support::model;
use cqsl_runtime::{BigInt, BigRational, Explorer, Limit, Termination, Untyped, Value, ratio};

/// For the event that `c`, which is the first variable, is at most 3.
fn explorer(body: &str) -> Explorer<Untyped> {
    let is_small = |end: &Untyped| matches!(&end.0[0].1, Value::Int(c) if *c <= 3.into());
    model(&format!("program it() {{ c := 0; {body} }}")).explorer().event(move |end, _| is_small(end))
}

fn tenth_to(power: u32) -> BigRational {
    BigRational::new(1.into(), BigInt::from(10).pow(power))
}

const GEOMETRIC: &str = "go := true; while go { { go := false; } [1/2] { c := c + 1; } }";

#[test]
fn a_precision_ends_an_endless_search() {
    let walk = "x := 0; while x != 1 { { x := x + 1; } [9/10] { x := x - 1; c := 4; } }";
    let beside = format!("{{ {GEOMETRIC} }} || {{ y := uniform(0..=1); }}");
    for (body, digits, value, states) in [
        (GEOMETRIC, 9, ratio(15, 16), 100),
        (GEOMETRIC, 30, ratio(15, 16), 250),
        (walk, 9, ratio(9, 10), 100),
        (&beside, 9, ratio(15, 16), 300),
    ] {
        let found = explorer(body).best().precision(tenth_to(digits)).explore().unwrap();
        assert_eq!((found.limit(), found.termination()), (None, None), "{body}");
        assert!(found.states() <= states && found.wlp().is_err(), "{body}: {}", found.states());
        let never = ratio(0, 1);
        let best = found.best_bounds().unwrap();
        for (bounds, value) in [(found.wlp_bounds(), &value), (best, &value), (found.abort_bounds(), &never)] {
            assert!(bounds.contains(value) && bounds.end() - bounds.start() <= tenth_to(digits), "{body}");
        }
    }
}

#[test]
fn bounds_that_stay_apart_hit_the_limit() {
    // Each path is unlikely, but half of the runs never end.
    let found = explorer("x := 1; while x > 0 { { x := x + 1; } [2/3] { x := x - 1; } }");
    let found = found.precision(tenth_to(3)).max_states(500).explore().unwrap();
    assert_eq!(found.limit(), Some(Limit::States(500)));
    assert!(*found.wlp_bounds().start() <= ratio(1, 2));
}

#[test]
fn a_finite_space_is_explored_whole_however_unlikely_its_end() {
    for test in ["c < 300", "c != 300", "c != n", "300 - c > 0", "c % 301 != 300"] {
        let body = format!("n := 300; go := true; while go && {test} {{ {{ go := false; }} [1/2] {{ c := c + 1; }} }}");
        let found = explorer(&body).precision(tenth_to(9)).explore().unwrap();
        assert_eq!((found.states(), found.termination()), (601, Some(Termination::Always)), "{test}");
    }
}

#[test]
fn the_last_states_within_a_limit_go_to_the_likely_runs() {
    // Breadth first, the side branches take all states before the likely run has made 12 of its 20 rounds.
    let round = "{ s := 2 * s; } [999/1000] { s := 2 * s + 1; }";
    let flat = explorer(&format!("while i < 20 {{ {round} i := i + 1; }}"));
    let recursive = model(&format!(
        "program it() {{ c := down(20, 0); }}
         program down(n: int, t: int) -> s {{ s := t; if n > 0 {{ {round} s := down(n - 1, s); }} }}"
    ));
    for explorer in [flat, recursive.explorer().event(|_, _| true)] {
        let found = explorer.max_states(4_000).explore().unwrap();
        assert_eq!(found.limit(), Some(Limit::States(4_000)));
        assert!(*found.wlp_bounds().start() > ratio(98, 100), "{found}");
    }
}

#[test]
fn a_likely_run_without_an_end_does_not_hide_an_unlikely_abort() {
    let rare = "while i < 100 { { i := i + 1; } [1/2] { skip; } } abort;";
    let found =
        explorer(&format!("{{ loop {{ either {{ c := c + 1; }} or {{ c := c + 2; }} }} }} [9/10] {{ {rare} }}"));
    assert_eq!(*found.max_states(2_000).explore().unwrap().abort_bounds().start(), ratio(1, 10));
}
