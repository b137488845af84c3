//! `either`, `any`, `await`, `for`, ranges, and cells in expressions.

use crate::support::{Subject, model};
use cqsl_runtime::explore::solve::Termination::{Always, Fair, No};
use cqsl_runtime::{ErrorKind, Outcome, RoundRobin, Scheduler, Scripted};

/// The final variables, or the reason for the abort.
fn end(body: &str, scheduler: impl Scheduler) -> String {
    let run = Subject::new(body, &[(1, 5), (2, 0)]).model.run(scheduler).unwrap();
    match run.outcome() {
        Outcome::Aborted(abort) => abort.reason.to_string(),
        _ => run.vars().0.iter().map(|(name, value)| format!("{name}={value}")).collect::<Vec<_>>().join(" "),
    }
}

#[test]
fn a_statement_reads_only_the_cells_that_it_evaluates() {
    assert_eq!(end("a := 1; a[1] := <a> + 1; ok := a[1] == 6 || <9> == 0;", RoundRobin), "a=1 ok=true");
    assert_eq!(end("if <1> == 5 && <9> == 0 { skip; }", RoundRobin), "it read address 9, which is not allocated");
    assert_eq!(end("if <1> == 0 { seen := true; }", RoundRobin), "seen=false");
}

#[test]
fn ranges_include_their_end_only_if_they_say_so() {
    assert_eq!(end("for i in 1..4 { s := s + i; } for j in 1..=4 { t := t + j; }", RoundRobin), "i=4 s=6 j=5 t=10");
    assert_eq!(end("x := uniform(5..<1> + 1);", RoundRobin), "x=5");
    for form in ["uniform", "any"] {
        assert_eq!(end(&format!("n := 0; x := {form}(0..n);"), RoundRobin), "the range 0..=-1 is empty");
    }
}

#[test]
fn the_scheduler_chooses() {
    let body = "either { x := 1; } or { x := 2; } or { x := any(10..20); }";
    assert_eq!(end(body, Scripted::new([]).choices([1])), "x=2");
    assert_eq!(end(body, Box::new(Scripted::new([]).choices([2, 19]).with_seed(1))), "x=19");
    for choices in [vec![3], vec![2, 20]] {
        let error = Subject::new(body, &[]).model.run(Scripted::new([]).choices(choices)).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Scheduler);
    }
}

#[test]
fn a_choice_sees_only_earlier_coins() {
    let differ = |body| Subject::new(body, &[]).asking(&["x", "y"], |values| values[0] != values[1]);
    differ("x := any(0..3); y := uniform(0..3);").expect("2/3", "0", Always);
    differ("y := uniform(0..3); x := any(0..3);").expect("0", "0", Always);
}

#[test]
fn an_await_ends_under_fair_schedulers_if_it_is_woken() {
    let body = "{ await <1> == 1 { x := <2>; } } || { <2> := 7; <1> := 1; }";
    Subject::new(body, &[(1, 0), (2, 0)]).asking(&["x"], |x| x[0] == 7.into()).expect("1", "0", Fair);
    Subject::new("await <1> == 1; abort;", &[(1, 0)]).expect("1", "0", No);
}

#[test]
fn an_export_names_the_choices() {
    for items in ["", "program again() { if false { again(); } }"] {
        let call = if items.is_empty() { "" } else { "again();" };
        let mut graph = Vec::new();
        let text = format!("program it() ensures [x == 4] {{ x := any(4..=5); {call} }} {items}");
        model(&text).explorer().write_dot(&mut graph).unwrap();
        let graph = String::from_utf8(graph).unwrap();
        assert!(graph.contains("thread 0, chooses 4") && graph.contains("thread 0, chooses 5"), "{graph}");
    }
}
