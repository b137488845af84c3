//! What an error says of the claim itself.

use cqsl_prover::{Check, Kind, Options, parse_text};

/// The notes from the verdict on the claim onwards, of all errors.
#[track_caller]
fn verdict(source: &str) -> String {
    let parsed = parse_text(source);
    assert!(parsed.diagnostics.is_empty(), "{:#?}", parsed.diagnostics);
    let report = parsed.check(&Options::default());
    assert!(!report.proved(), "{source}");
    let is_verdict = |note: &String| note.starts_with("the claim is") || note.starts_with("the claim holds");
    let notes = report.diagnostics.iter().flat_map(|error| error.notes.iter().skip_while(|note| !is_verdict(note)));
    notes.cloned().collect::<Vec<_>>().join("\n")
}

#[track_caller]
fn says(source: &str, expected: &str) {
    let said = verdict(source);
    assert!(said.starts_with(expected), "{said}");
}

fn retry(requires: &str, invariant: &str) -> String {
    format!(
        "program p(n: int) where n >= 2 requires {requires} ensures [ok == 1] {{
            ok := 0;
            for i in 0..n invariant max([ok == 1], {invariant}) {{ {{ ok := 1; }} [1/2] {{ skip; }} }}
        }}"
    )
}

#[test]
fn a_false_claim_has_its_true_value_and_a_run() {
    let said = verdict(&retry("4/5", "1 - pow(1/2, n - i)"));
    assert!(said.starts_with("the claim is false: for n = 2, the true value is 3/4, but the bound is 4/5\n"), "{said}");
    assert!(said.contains("this run has probability 1/4") && said.matches("choose right").count() >= 1, "{said}");
}

#[test]
fn a_true_claim_blames_the_annotations() {
    let certain = "the claim holds on this instance, so the annotations are too weak: for n = 2, the true value is 3/4";
    says(&retry("3/4", "[i < n] / 2"), certain);
    // This counterexample is no initial state.
    let said = verdict(&retry("3/4", "3/4"));
    assert!(said.starts_with("the claim holds on") && said.contains("may be too weak"), "{said}");
}

#[test]
fn a_failure_in_the_middle_finds_a_heap_to_start_from() {
    let source = "program p(a: int, n: int) where n >= 1 requires star i in 0..n { [a + i |-> 0] } {
        for k in 0..=n invariant star i in 0..n { [a + i |-> 0] } { a[k] := 0; }
    }";
    let said = verdict(source);
    assert!(
        said.starts_with("the claim is false: for a = ") && said.contains("|-> 0}, the true value is 0,"),
        "{said}"
    );
}

#[test]
fn bounds_on_endless_states_can_show_that_it_is_false() {
    let walk = |bound: &str| {
        format!(
            "program p() requires {bound} ensures 0 {{
                x := 1; while x > 0 invariant 0 {{ {{ x := x + 1; }} [2/3] {{ x := x - 1; }} }}
            }}"
        )
    };
    // It goes on for ever with probability 1/2, which no finite part of the states confirms.
    says(&walk("3/5"), "the claim is false: the true value is at most 0.500000…");
    assert_eq!(verdict(&walk("1/2")), "");
}

#[test]
fn a_total_claim_gets_nothing_for_an_endless_run() {
    let program = "program p() requires 3/4 { { await false; } [1/2] { skip; } assert 0; }";
    says(program, "the claim holds on this instance");
    let said = verdict(&format!("total {program}"));
    assert!(
        said.starts_with("the claim is false: the true value is 1/2,") && said.contains("is stuck on line 1"),
        "{said}"
    );
}

#[test]
fn a_resource_can_show_that_it_is_false_but_not_that_it_holds() {
    let reader = |ensures: &str| {
        format!("program p(c: int) resource [c |-> _] requires [emp] ensures [{ensures}] {{ <c> := 1; x := <c>; }}")
    };
    // Another thread may write in between, which no run of the program alone shows.
    assert_eq!(verdict(&reader("x == 1")), "");
    says(&reader("x == 2"), "the claim is false");
}

#[test]
fn the_allocator_is_an_adversary_of_which_only_a_part_is_tried() {
    says(
        "program p() requires 3/4 ensures max(1/2, [x == 1]) { x := new(0); }",
        "the claim is false: the true value is at most 1/2,",
    );
    let said = verdict("program p() ensures [x < 100] { x := new(0); }");
    assert!(
        said.contains("if `new` takes low addresses, so the annotations may be") && !said.contains("true value"),
        "{said}"
    );
}

#[test]
fn a_local_that_starts_at_zero_does_not_confirm_the_claim() {
    assert_eq!(verdict("program p() ensures [x == 0] { x := x + 0; }"), "");
}

#[test]
fn a_theorem_is_tested_on_its_own_claim() {
    let theorem = |requires: &str, proof: &str| {
        format!(
            "program flip() requires 1/2 ensures [x == 0] {{ {{ x := 0; }} [1/2] {{ x := 1; }} }}
            theorem t on flip for (k: int) where k == 0 requires {requires} ensures [x == k] by {proof};"
        )
    };
    says(&theorem("2/3", "flip"), "the claim is false: for k = 0, the true value is 1/2, but the bound is 2/3");
    says(&theorem("1/2", "zero"), "the claim holds on this instance, so its proof is too weak");
}

#[test]
fn an_assumption_must_be_confirmed() {
    let theorem = |wait: &str| {
        format!(
            "program flip() requires 1/4 ensures [x == 0] {{ {{ x := 0; }} [1/4] {{ x := 1; }} {{ {wait} }} [1/4] {{ skip; }} }}
            #[assume(fair_termination)]
            theorem t on flip requires 9/10 ensures [x == 0] by superlin(0, flip, flip);"
        )
    };
    says(&theorem("await x >= 0;"), "the claim is false: the true value is 1/4,");
    assert_eq!(verdict(&theorem("diverge;")), "");
}

#[test]
fn what_is_out_of_reach_gets_no_verdict() {
    assert_eq!(
        verdict(
            "program p(n: int) where n > 100000 ensures [x < n] { x := 0; while x < n invariant 1 { { x := x + 1; } [1/2] { skip; } } }"
        ),
        ""
    );
    assert_eq!(verdict("program p() ensures [x == 0] { { x := 0; } [pow(0.9999, 10000)] { x := 1; } }"), "");
}

#[test]
fn a_false_claim_gets_no_advice_on_proving_it() {
    let source = "#[budget(1)] program p(n: int, m: int) where 0 < n < m ensures [x > 2] { x := m; }";
    let error = parse_text(source).check(&Options::default()).diagnostics.remove(0);
    assert_eq!((error.kind, &error.help), (Kind::Unproved, &None), "{error:?}");
    assert!(error.notes[1].starts_with("the claim is false: for n = 1, m = 2,"), "{error:?}");
}

#[test]
fn a_coin_is_tried_where_it_can_fall_both_ways() {
    // The first error is at the loop's exit, whose counterexample does not name `q`.
    let source = "program p(q: prob) requires q ensures [x == 1] {
        while false invariant 1 { }
        assert [x == 5];
        { { x := 1; } [q] { x := 0; } } [q] { x := 0; }
    }";
    says(source, "the claim is false: for q = 1/2, the true value is 1/4,");
}

#[test]
fn one_claim_gets_one_verdict() {
    let said = verdict("program p() ensures [x == 3] { x := 0; assert [x == 1]; assert [x == 2]; }");
    assert_eq!(said.matches("the claim").count(), 1, "{said}");
}

#[test]
fn a_run_shows_the_write_in_its_middle_and_the_cycle_at_its_end() {
    let noise = "t := 1; ".repeat(12);
    let said = verdict(&format!("program p() ensures [x == 0] {{ {noise} x := 7; {noise} assert 0; }}"));
    assert!(said.contains("…\n 13  thread 0  line 1    assign   x = 7\n  …"), "{said}");
    let said = verdict("total program p() ensures 1 { while true invariant 1 { x := 1 - x; } }");
    assert!(said.contains("thread 0 keeps looping") && said.contains("can then repeat for ever:\n"), "{said}");
}
