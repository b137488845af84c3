//! What is said of a program that may not end is so, and the advice applies.

use crate::{errors, proves};
use cqsl_prover::{Check, Diagnostic, Kind, Options, outline, parse_text};

/// All the words of the one error.
#[track_caller]
fn said(source: &str) -> String {
    let [Diagnostic { message, related, notes, help, .. }] = errors(source).try_into().expect("one error");
    let remarks = related.into_iter().map(|(_, remark)| remark);
    [message].into_iter().chain(remarks).chain(notes).chain(help).collect::<Vec<_>>().join("\n")
}

#[track_caller]
fn says(source: &str, parts: &[&str]) {
    let text = said(source);
    parts.iter().for_each(|part| assert!(text.contains(part), "no {part} in {text}"));
}

fn warnings(source: &str) -> Vec<Diagnostic> {
    let report = parse_text(source).check(&Options::default());
    assert!(report.proved(), "{source}\n{:#?}", report.diagnostics);
    report.diagnostics.into_iter().filter(|found| found.kind == Kind::Warning).collect()
}

#[test]
fn the_suggested_number_of_iterations_proves_the_program() {
    let program = "program p(n: int) ensures [x == 0] { x := 0; while x != 0 || n < 9 invariant [x == 0] @
        { x := (x + 1) % 3; n := n + 1; } }";
    says(&program.replace('@', ""), &["`within 3`"]);
    proves("", &[&program.replace('@', "within 3")]);
}

#[test]
fn nothing_is_suggested_for_what_is_false() {
    let wrong = "program p(n: int) ensures [x == 0] { x := 0; while n < 9 invariant [x == 0] within 2
        { x := x + 1; n := n + 1; } }";
    says(wrong, &["do not prove that this invariant is regained within 2 iterations"]);
    assert!(!said(wrong).contains("write `within"));
}

#[test]
fn the_suggested_where_gives_the_branch_a_chance() {
    for (branches, condition) in [("{ x := 1; } [q] { skip; }", "q > 0"), ("{ skip; } [q] { x := 1; }", "q < 1")] {
        let program = format!("total program p(q: prob) @ {{ x := 0; while x == 0 invariant 1 {{ {branches} }} }}");
        says(&program.replace('@', ""), &[&format!("keeps `{condition}`")]);
        proves("", &[&program.replace('@', &format!("where {condition}"))]);
    }
}

#[test]
fn a_coin_that_is_not_relied_on_has_its_reason() {
    says(
        "total program p(a: int) requires [a |-> 2] { x := 0; while x == 0 invariant sup v { [v >= 2] * [a |-> v] }
            { { x := 1; } [1 / (<a> * <a>)] { <a> := <a> + 1; } } }",
        &["may take its right branch every time", "they depend on a cell"],
    );
    says(
        "total program p() { x, n := 2; while x != 0 invariant [n >= 2] { n := n * n; x := uniform(0..n); } }",
        &["may draw x = ", "they depend on `n`, which the loop writes"],
    );
    says(
        "program flip(q: prob) -> r { { r := 1; } [q] { r := 0; } }
         total program p() { x := 0; n := 2; while x == 0 invariant [n >= 2] { x := flip(1 / n); n := n * n; } }",
        &["in a call whose variables may change"],
    );
}

#[test]
fn a_flag_that_others_reset_is_shown_as_a_bool() {
    says(
        "total program p() { f := false; thread { while !f invariant 1 { f := true; } } || thread { f := false; } }",
        &["`f := true` changes", "before the next test, other threads may leave f = false"],
    );
}

#[test]
fn a_deadlock_names_each_member() {
    says(
        "total program p() { turn := 0; share [turn == 0] { thread i in 0..3 { await turn == i; } || thread { skip; } } }",
        &[
            "member 0 of thread 1 has finished",
            "member 1 of thread 1 is stuck",
            "member 2 of thread 1 is stuck",
            "thread 2 has",
        ],
    );
}

#[test]
fn a_claim_that_rests_on_endless_runs_is_warned_of() {
    for (body, why) in [
        ("while true invariant 1 { skip; }", "always true"),
        ("x := 0; while x == 0 invariant [x == 0] { y := 1; }", "always true"),
        ("x := 0; while x >= 0 invariant [x >= 0] { x := x + 1; }", "invariant is 0"),
        ("if y > 0 { diverge; } else { diverge; }", "no branch"),
        (
            "f := 0; thread ensures [f == 1] * [y == 7] { await f == 1; diverge; } || thread { skip; }",
            "no other thread",
        ),
        ("spin();", "never returns"),
    ] {
        let found = warnings(&format!("program spin() {{ diverge; }} program p(y: int) ensures [y == 7] {{ {body} }}"));
        let [warning] = &found[..] else { panic!("{body}: {found:?}") };
        assert!(warning.related[0].1.contains(why) && warning.help.as_ref().unwrap().contains("total"), "{warning:?}");
    }
    assert_eq!(warnings("program p() requires 1/2 ensures 0 { { diverge; } [1/2] { skip; } }").len(), 0);
}

#[test]
fn a_program_that_may_end_is_not_warned_of() {
    for program in [
        "program p() ensures [x == 1] { { diverge; } [1/2] { x := 1; } }",
        "program p() ensures [x == 1] { x := 0; while x == 0 invariant [x in 0..2] { x := 1; } }",
        "program p() ensures [x == 1] { f := 0; thread ensures [x == 1] { await f == 1; x := 1; } || thread { f := 1; } }",
        "program p() ensures [x == 1] { f := 0; f := f + 1; await f == 1; x := 1; }",
        "program p(n: int) where n >= 0 ensures [x == 1] { thread i in 0..n { diverge; } x := 1; }",
        "program server() requires 1 { while true invariant 1 { skip; } }",
        "program p() requires 0 ensures 0 { diverge; }",
    ] {
        assert!(warnings(program).is_empty(), "{program}");
    }
}

#[test]
fn the_outline_has_the_obligations_of_the_report() {
    // A waiting loop owes one thing more than a loop that gets there by itself.
    let parsed = parse_text(include_str!("../../../tests/models/accept/total_handshake.cqsl"));
    let report = parsed.check(&Options::default());
    let texts: Vec<_> = outline(&parsed.module, &report).unwrap().into_iter().flat_map(|it| it.obligations).collect();
    assert_eq!(texts.len(), report.obligations.len());
    let games = report.obligations.iter().zip(&texts).filter(|pair| ["total", "deadlock"].contains(&pair.0.rule));
    assert!(games.map(|(checked, text)| assert_eq!(&checked.text, text)).count() >= 2);
}

#[test]
fn the_new_words_are_still_names() {
    proves(
        "const within: int = 2; fn up_to(total: int) -> int { total + 1 }",
        &["program total(total: int) ensures [total >= within] {
               while total < within invariant 1 decreases up_to(within) - total { total := total + 1; } }"],
    );
    proves(
        "",
        &["total program p(within: int, up_to: int) where up_to >= 0 {
               while 0 < within && within <= up_to invariant [within == within] within 2 decreases within up_to up_to
                   { within := within - 1; } }"],
    );
}
