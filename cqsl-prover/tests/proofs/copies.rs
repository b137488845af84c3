//! Theorems that rest on a copy of their program.

use crate::{errors, proves, refuses};
use cqsl_prover::parse_text;

/// Each case has an error with these words.
#[track_caller]
fn rejects(definitions: &str, words: &str, cases: &[&str]) {
    for case in cases {
        let source = format!("{definitions}\n{case}");
        let found = parse_text(&source).diagnostics;
        let found = if found.is_empty() { errors(&source) } else { found };
        assert!(found.iter().any(|error| error.message.contains(words)), "{case}\n{found:?}");
    }
}

#[test]
fn a_copy_may_have_other_names_and_annotations() {
    let definitions = "program p(a: int, b: int) -> x { x := a; y := b; while x < y { x := x + 1; } }
        program c(b: int, a: int) ensures [y >= a] { y := b; x := a; while y < x invariant [x == a] { y := y + 1; } }";
    proves(definitions, &["theorem t on p ensures [x >= b] by c();"]);
    refuses(definitions, &["theorem t on p ensures [y >= a] by c();", "theorem t on p ensures [x == b] by c();"]);
}

#[test]
fn other_code_is_no_copy() {
    let uses = |copy: &str| format!("{copy} theorem t on p ensures [x == 1] by c();");
    let copies = [
        "program c(a: int, b: int) ensures [x == 1] { x := 1; y := b; }",
        "program c(a: int, b: int) ensures [x == 1] { x := a; x := b; }",
        "program c(a: int, b: int) ensures [x == 1] { x := a; y := a; }",
        "program c(a: int, b: int) ensures [x == 1] { x := b; y := a; }",
        "program c(a: int, b: int) ensures [x == 1] { x := a; y := b; diverge; }",
        "program c(a: int, b: int) ensures [x == 1] { atomic { x := a; y := b; } }",
        "program c(a: int, b: int, q: prob) ensures [x == 1] { x := a; y := b; }",
        "total program c(a: int, b: int) ensures [x == 1] { x := a; y := b; }",
    ]
    .map(uses);
    let program = "program p(a: int, b: int) { x := a; y := b; }";
    rejects(program, "another program", &copies.each_ref().map(String::as_str));
}

#[test]
fn a_result_is_shared_by_the_members_of_a_family() {
    rejects(
        "program p() -> x { thread i in 0..2 { x := x + 1; if x == 2 { abort; } } }",
        "another program",
        &["program c() requires 1 { thread i in 0..2 { x := x + 1; if x == 2 { abort; } } } theorem t on p by c();"],
    );
}

#[test]
fn a_call_owes_the_where_that_the_copy_takes_from_the_program() {
    let definitions = "program p(x: int) -> r where x > 0 { r := x; }
        program c(x: int) where x > 0 ensures [r > 0] { r := x; }
        theorem t on p ensures [r > 0] by c();
        theorem u on p ensures [r >= 0] by t();";
    proves(definitions, &["program m() ensures [a > 0] { a := p(1) by t(); }"]);
    refuses(
        definitions,
        &[
            "program m() ensures [a > 0] { a := p(0) by t(); }",
            "program m() ensures [a >= 0] { a := p(-1) by u(); }",
            "program d(x: int) where x > 1 ensures [r > 1] { r := x; } theorem v on p ensures [r > 1] by d();",
        ],
    );
}

#[test]
fn a_where_about_a_logical_variable_does_not_limit_the_runs() {
    refuses(
        "program p(x: int) for (k: int) where x > k && k > 0 ensures [r > 0] { r := x; }
        program c(x: int) where x > 0 ensures [r > 0] { r := x; }",
        &["theorem t on p ensures [r > 0] by c();"],
    );
}

#[test]
fn a_call_takes_the_results_of_the_program() {
    let definitions = "program p() -> x { x := 0; y := 1; }
        program c() -> y ensures [y == 1 && x == 0] { x := 0; y := 1; }
        theorem t on p ensures [y == 1 && x == 0] by c();";
    proves(definitions, &["program m() ensures [a == 0] { a := p() by t(); }"]);
    refuses(definitions, &["program m() ensures [a == 1] { a := p() by t(); }"]);
}

#[test]
fn the_resource_of_the_copy_counts() {
    let definitions = "program p(r: int) { x := <r>; }
        program c(r: int) resource [r |-> 1] ensures [x == 1] { x := <r>; }";
    proves(definitions, &["theorem t on p resource [r |-> 1] ensures [x == 1] by c();"]);
    rejects(definitions, "another resource invariant", &["theorem t on p resource [r |-> _] ensures [x == 1] by c();"]);
}

#[test]
fn a_copy_cannot_use_the_theorem_that_rests_on_it() {
    rejects(
        "total program p(n: int) requires 0 decreases n { p(n); }",
        "use each other",
        &["total program c(n: int) ensures 0 { p(n) by t(); } theorem t on p ensures 0 by c();"],
    );
}

#[test]
fn a_measure_of_the_program_says_nothing_of_where_a_copy_applies() {
    let definitions = "program p(n: int) for (k: int) where n < k < 1 requires 0 {
            { while n >= 0 invariant 0 decreases 0 { } } [1/2] { }
        }
        program c(n: int) where n >= 0 requires 1/2 ensures 0 { { while n >= 0 invariant 1 { } } [1/2] { } }
        theorem t on p where n >= 0 requires 1/2 ensures 0 by c();
        program m() requires 1/2 ensures 0 { p(0) by t(); }";
    proves(definitions, &[""]);
    rejects(
        definitions,
        "`superlin` needs a program that ends",
        &[
            "theorem u on p where n >= 0 requires 1 ensures 0 by superlin(1, c(), c());",
            "theorem u on p where n >= 0 requires 1 ensures 0 by superlin(1, t(), t());",
            "theorem u on m requires 1 ensures 0 by superlin(1, m(), m());",
        ],
    );
}

#[test]
fn a_loop_needs_an_invariant() {
    rejects("", "this loop needs an invariant", &["program p() ensures 0 { while true { } }"]);
}
