//! Runs that show an annotation to be wrong.

use cqsl_prover::{Check, Options, parse_text};

#[track_caller]
fn said(source: &str) -> String {
    let parsed = parse_text(source);
    assert!(parsed.diagnostics.is_empty(), "{:#?}", parsed.diagnostics);
    let report = parsed.check(&Options::default());
    assert!(!report.proved(), "{source}");
    let each = report.diagnostics.iter().flat_map(|error| error.notes.iter().chain(&error.help));
    each.cloned().collect::<Vec<_>>().join("\n")
}

#[track_caller]
fn says(source: &str, parts: &[&str]) {
    let said = said(source);
    assert!(parts.iter().all(|part| said.contains(part)) && !said.contains("too weak"), "{said}");
}

#[track_caller]
fn blames_no_run(source: &str) {
    let said = said(source);
    assert!(!said.contains("is wrong") && said.contains("too weak"), "{said}");
}

#[test]
fn a_broken_lock_lets_two_in() {
    let source = "program q() ensures 1 { lock, inside := 0; share [inside <= 1] {
        thread i in 0..2 { await lock == 0; lock := 1; inside += 1; inside -= 1; lock := 0; } } }";
    says(source, &["the resource invariant on line 1 is wrong: it is false after this run, with inside = 2", "  7  "]);
    assert!(!said(source).contains("  8  "));
}

#[test]
fn ghost_code_joins_its_step() {
    let source = |amount: &str, ensures: &str| {
        format!(
            "program q() ensures [c == 2] {{ c := 0; ghost a, b := 0; share [c == a + b] {{
                thread requires [a == 0] ensures [a == 1] {{ c += 1; ghost a := {amount}; }}
                || thread requires [b == 0] {ensures} {{ c += 1; ghost b := 1; }} }} }}"
        )
    };
    says(&source("2", "ensures [b == 1]"), &["is wrong", "c = 1, a = 2"]);
    blames_no_run(&source("1", ""));
}

#[test]
fn a_sum_is_over_the_members() {
    let source = |share: &str| {
        format!(
            "program q(n: int) where n >= 2 ensures [c >= n] {{ c := 0;
                share [{share}] {{ thread i in 0..n {{ c += 2; ghost done := true; }} }} }}"
        )
    };
    says(&source("c == sum i { [done] }"), &["is wrong", "c = 2"]);
    blames_no_run(&source("c == 2 * sum i { [done] }"));
}

#[test]
fn an_invariant_is_due_at_the_test_alone() {
    let source = |invariant: &str| {
        format!(
            "program q(n: int) where n >= 2 ensures [x == 2 * n] {{ x := 0; for i in 0..n invariant [{invariant}] {{ x += 2; }} }}"
        )
    };
    says(&source("x == i"), &["the invariant on line 1 is wrong"]);
    blames_no_run(&source("x >= 2 * i"));
}

#[test]
fn a_failure_that_the_bound_pays_for_is_no_breach() {
    let source = |bound: &str| {
        format!(
            "program q() requires {bound} ensures [y > 0] {{ y := 1; {{ x := 1; }} [3/4] {{ x := 2; }} assert [x == 1]; }}"
        )
    };
    blames_no_run(&source("3/4"));
    says(&source("4/5"), &["the assertion on line 1 is wrong", "which has probability 1/4, with x = 2"]);
}

#[test]
fn a_cell_is_sought_in_the_whole_heap() {
    let source = "program q(r: int) requires [r |-> 0, 0] ensures 1 {
        share [r |-> 0] { thread { <r> := 1; <r> := 0; } || thread { skip; } } }";
    says(source, &["is wrong", "|-> 1"]);
}

#[test]
fn a_deadlock_that_a_run_reaches_is_not_doubted() {
    let source = |first: &str| {
        format!(
            "total program q() ensures 1 {{ x := {first}; thread {{ await x == 1; }} || thread {{ y := x; x := y; }} }}"
        )
    };
    assert!(said(&source("1")).contains("if no run reaches"));
    assert!(!said(&source("0")).contains("if no run reaches") && said(&source("0")).contains("a run does get stuck"));
}
