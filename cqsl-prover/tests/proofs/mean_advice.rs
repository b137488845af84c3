//! What is said of a mean, a ceiling, a chance or a shared measure that fails is so, and the advice applies.

use crate::errors;
use cqsl_prover::{Check, Diagnostic, Kind, Line, Options, outline, parse_text};

/// All the words of the one diagnostic.
#[track_caller]
fn said(source: &str) -> String {
    let found = parse_text(source).check(&Options::default()).diagnostics;
    let [Diagnostic { message, related, notes, help, .. }] = found.try_into().expect("one error");
    let remarks = related.into_iter().map(|(_, remark)| remark);
    [message].into_iter().chain(remarks).chain(notes).chain(help).collect::<Vec<_>>().join("\n")
}

#[track_caller]
fn says(source: &str, parts: &[&str]) {
    let text = said(source);
    parts.iter().for_each(|part| assert!(text.contains(part), "no {part} in {text}"));
}

#[test]
fn a_failed_mean_speaks_of_means() {
    for (source, parts) in [
        (
            "program p() mean c <= 3 { c := 0; go := true;
                while go invariant [c >= 0 && (!go || c == 0)] mean c + 3 * [go] { c := uniform(1..=6); go := false; } }",
            &["an iteration raises the mean from 3 to 7/2", "the greatest mean is 7/2, but the bound is 3"][..],
        ),
        (
            "program p() mean c <= 0 { c := 0; share [c in 0..=5] mean c { thread { c := 5; } || thread { skip; } } }",
            &["`c := 5` raises the mean of the `share` from 0 to 5", "prove here is 5, not 0"],
        ),
        (
            "program f() -> r requires [emp] ensures [r >= 0] * [emp] mean r <= 1 { r := 0; }
             program p() mean 3 * x <= 2 { x := f(); }",
            &["adds 3 to the mean: its bound 1, times the factor 3", "holds on this instance", "greatest mean is 0"],
        ),
    ] {
        says(source, parts);
        let text = said(source);
        assert!(!text.contains("weight") && !text.contains("only"), "{text}");
    }
}

#[test]
fn a_tiny_gap_and_a_rare_abort_are_refuted() {
    let tiny = "program p() mean x <= 1/2 - 1/1000000000000 { x := uniform(0..=1); }";
    says(tiny, &["but the annotations give a mean of 1/2"]);
    let rare = "program p() mean x <= 1000000 { x := 0; { abort; } [1/1000000000] { skip; } }";
    says(rare, &["this run may abort, so no mean is finite", "the claim is false: a run can abort"]);
    let [error] = errors(rare).try_into().unwrap();
    assert_eq!((error.kind, error.counterexample.unwrap().sides), (Kind::Refuted, None));
}

#[test]
fn a_number_in_place_of_a_probability_points_to_mean() {
    says("program p() ensures tries { tries := 1; }", &["`mean tries <= B`"]);
    says("program p(q: prob) where q > 0 requires 1 / q { skip; }", &["`mean e <= 1 / q`"]);
    says(
        "program p(n: int) where n >= 0 mean i <= n { i := 0; while i < n invariant i { i := i + 1; } }",
        &["mean i`"],
    );
}

#[test]
fn a_mean_of_zero_gets_no_warning() {
    let source = "program p() mean x <= 0 { x := 0; share [x == 0] mean 0 { thread requires 1 mean 0 { skip; } || thread { skip; } } }";
    let report = parse_text(source).check(&Options::default());
    assert!(report.proved() && report.diagnostics.is_empty(), "{:?}", report.diagnostics);
}

#[test]
fn a_failed_ending_shows_its_numbers() {
    let walk = |clauses| {
        format!(
            "total program p(x: int) {{ while x == 5 || x == 6 || x > 0 invariant 1 {clauses} {{ {{ x := x - 1; }} [1/3] {{ x := x + 1; }} }} }}"
        )
    };
    says(&walk("decreases x"), &["the measure also rises on average", "/3 on average"]);
    says(&walk("decreases x up_to x + 1"), &["an iteration raises `x + 1` from", "/3 on average"]);
    let toss = |chance| {
        format!(
            "total program p() {{ go := true; while go invariant 1 chance {chance} {{ {{ go := false; }} [1/3] {{ skip; }} }} }}"
        )
    };
    says(&toss("1/2"), &["with probability only 1/3, which is below 1/2"]);
    says(&toss("0"), &["this chance may be 0 while"]);
    let share = |ceiling, step| {
        format!(
            "total program p() {{ e := 0; share [e in 0..=1] decreases e up_to {ceiling} {{ thread {{ {step} }} || thread {{ skip; }} }} }}"
        )
    };
    says(&share(0, "skip;"), &["the measure is 1, which is above its ceiling 0"]);
    says(&share(1, "e := 1;"), &["`e := 1` may raise the measure `e` from 0 to 1"]);
}

#[test]
fn each_line_of_the_outline_has_its_condition_and_its_mean() {
    let lines = |source: &str| -> Vec<String> {
        let parsed = parse_text(source);
        let lines = outline(&parsed.module, &parsed.check(&Options::default())).unwrap().pop().unwrap().lines;
        let text = |line| match line {
            Line::Expectation(shown, _) => Some(format!("{} mean {}", shown.text, shown.mean?)),
            _ => None,
        };
        lines.into_iter().filter_map(text).collect()
    };
    let retry = "program p(q: prob) where q > 0 mean tries <= 1 / q { tries := 0; ok := false;
        while !ok invariant [tries >= 0] mean tries + [!ok] / q { tries := tries + 1; { ok := true; } [q] { skip; } } }";
    assert_eq!(
        lines(retry),
        [
            "1 mean 1 / q",
            "[tries >= 0] mean tries + 1 / q",
            "[tries >= 0] mean tries + [!ok] / q",
            "1 mean max(tries, 0)"
        ]
    );
    // Half an abort is no half of a condition.
    assert!(lines("program p() mean x <= 1 { { abort; } [1/2] { x := 1; } }")[0].starts_with("0 mean"));
    assert_eq!(lines("program p() mean x <= 3 { { x := 2; } [1/2] { x := 4; } }")[0], "1 mean 3");
}
