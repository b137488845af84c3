//! Steps, traces and limits.

use cqsl::{ErrorKind, Outcome, RoundRobin, chpgcl};

const FIRST_LINE: u32 = line!() + 3;
chpgcl! {
    program faulty() {
        x := new(4, 5);
        free(x);
        atomic { y := 1;
            y := <x>; }
    }
    program counter(n: int) { while i < n { i := i + 1; } }
    program long_region() { atomic { <1> := 1; while true { i := i + 1; } } }
    program lucky_region() { atomic { while x == 0 { { x := 1; } [1/500] { skip; } } } }
    program squares() { x := 2; while true { x := x * x; } }
    program holes(n: int) { while i < n { x := new(0, 0); free(x); i := i + 1; } y := new(0); free(4); z := new(0, 0, 0); }
}

#[test]
fn a_trace_shows_threads_lines_and_changes() {
    let run = faulty().run(RoundRobin).unwrap();
    let (first, second, last) = (FIRST_LINE, FIRST_LINE + 1, FIRST_LINE + 3);
    let expected = [
        format!("   1  thread 0  line {first:<4} new      x = 1, <1> = 4, <2> = 5\n"),
        format!("   2  thread 0  line {second:<4} free     <1> freed\n"),
        format!("   3  thread 0  line {last:<4} abort    y = 1\n"),
    ];
    assert_eq!(run.trace().to_string(), expected.concat());
    let reason = "it read address 1, which is not allocated";
    assert_eq!(run.outcome().to_string(), format!("thread 0 aborted on line {last}: {reason}"));
}

#[test]
fn a_run_is_taken_step_by_step() {
    let mut execution = counter(1).start(RoundRobin).unwrap();
    let mut seen = Vec::new();
    while execution.step().unwrap().is_some() {
        seen.push((execution.vars().i.to_i64().unwrap(), execution.outcome().is_some()));
    }
    assert_eq!(seen, [(0, false), (1, false), (1, true)]);
    assert!(execution.finish().unwrap().ended());
}

#[test]
fn the_step_limit_is_exact() {
    assert!(counter(2).step_limit(5).run(RoundRobin).unwrap().ended());
    let run = counter(2).step_limit(4).run(RoundRobin).unwrap();
    assert_eq!((run.outcome(), run.steps(), run.postexpectation()), (&Outcome::OutOfSteps, 4, Ok(None)));
}

#[test]
fn a_region_that_runs_out_of_steps_shows_none_of_its_writes() {
    let run = long_region().heap([(1, 7)]).step_limit(1000).run(RoundRobin).unwrap();
    assert_eq!((run.outcome(), run.cell(1), run.vars().i), (&Outcome::OutOfSteps, Some(7.into()), 0.into()));
}

#[test]
fn a_region_that_repeats_a_state_by_chance_does_not_diverge() {
    assert!((0..10).all(|seed| lucky_region().run(cqsl::Random::seeded(seed)).unwrap().ended()));
}

#[test]
fn a_long_run_keeps_its_latest_steps() {
    let run = counter(100).trace_limit(3).run(RoundRobin).unwrap();
    assert_eq!((run.trace().iter().len(), run.trace().omitted()), (3, 198));
    assert!(run.trace().to_string().starts_with("(steps 1 to 198 are not kept)\n 199  thread 0"));
}

#[test]
fn squaring_for_ever_is_an_error() {
    assert_eq!(squares().run(RoundRobin).unwrap_err().kind(), ErrorKind::Limit);
}

#[test]
fn new_finds_the_lowest_block_among_many_holes() {
    let vars = holes(5000).run(RoundRobin).unwrap().vars();
    assert!(vars.x == 9999 && vars.y == 1 && vars.z == 3, "{vars:?}");
}
