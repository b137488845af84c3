//! Loops that poll shared state.

use crate::support::{Subject, model};
use cqsl_runtime::explore::solve::Termination::{Always, Fair, No};

fn in_turn(threads: usize) -> String {
    let thread =
        |turn| format!("{{ while x < 5 {{ atomic {{ if x % {threads} == {turn} && x < 5 {{ x := x + 1; }} }} }} }}");
    format!("x := 0; {}", (0..threads).map(thread).collect::<Vec<_>>().join(" || "))
}

#[test]
fn a_thread_that_polls_adds_one_state() {
    for threads in [2, 7] {
        let subject = Subject::new(&in_turn(threads), &[]).asking(&["x"], |x| x[0] == 5.into());
        assert_eq!(subject.expect("1", "0", Fair), 5 + threads + 2);
    }
}

#[test]
fn a_body_may_run_after_its_test_has_gone_stale() {
    for body in ["atomic { if y == 1 { z := 1; } }", "if y == 1 { z := 1; }", "atomic { own := y; } z := own;"] {
        let text = format!("x, y, z := 0; {{ while x == 0 {{ {body} }} }} || {{ x := 1; y := 1; }}");
        Subject::new(&text, &[]).asking(&["z"], |z| z[0] == 0.into()).expect("0", "0", Fair);
    }
}

#[test]
fn an_await_may_block_after_its_test_has_gone_stale() {
    Subject::new("x := 0; { while x == 0 { await x == 0; } } || { x := 1; }", &[]).expect("1", "0", No);
}

#[test]
fn a_fair_scheduler_may_run_the_body_only_while_it_is_idle() {
    let body = "x, y := 0; { while x == 0 { atomic { if x == 0 { y := 1; } } } y := 1; } || { while y == 0 { x := 1 - x; } x := 1; }";
    Subject::new(body, &[]).expect("1", "0", No);
}

#[test]
fn a_stale_write_counts_even_if_it_changes_nothing_at_first() {
    let (poller, writer) = ("while x == 0 { atomic { if x == 1 { d := 0; } } }", "x := 1; d := 1; y := d;");
    for (first, second) in [(poller, writer), (writer, poller)] {
        let body = format!("x, d := 0; {{ {first} }} || {{ {second} }}");
        Subject::new(&body, &[]).asking(&["y"], |y| y[0] == 1.into()).expect("0", "0", Fair);
    }
}

#[test]
fn loops_that_are_no_polls_may_show_that_one_after_another() {
    let stage = |n| {
        format!("while x == {n} {{ atomic {{ if x != {n} {{ y := y + 1; }} }} }} await x == {n} + 1; z := {n} + 1;")
    };
    let (stages, driver): (String, String) =
        (0..5).map(|n| (stage(n), format!("x := {n} + 1; await z > {n};"))).unzip();
    let subject = Subject::new(&format!("x, y, z := 0; {{ {stages} }} || {{ {driver} }}"), &[]);
    subject.asking(&["y"], |y| y[0] < 5.into()).expect("0", "0", Fair);
    Subject::new("x := 1; { while x == 0 { atomic { skip; } } } || { x := 2; }", &[]).expect("1", "0", Always);
}

#[test]
fn a_saved_schedule_takes_the_test_and_the_body_as_two_steps() {
    let model = model(&format!("program it() {{ {} }}", in_turn(3)));
    let found = model.explorer().event(|_, _| false).explore().unwrap();
    let (scheduler, run) = (found.worst_scheduler().save().unwrap(), found.worst_run().unwrap().unwrap().save());
    assert!(model.run(model.load_scheduler(&scheduler).unwrap()).unwrap().ended());
    // Five rounds, three last tests, the first assignment and the join.
    assert_eq!(model.replay(&run).unwrap().run().trace().iter().count(), 2 * 5 + 3 + 2);
}
