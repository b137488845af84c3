//! Which variable or constant a name means, and the types of the locals of a lemma.

use crate::{marked, valid};
use cqsl_prover::{Check, Kind, Options};

fn is_proved(text: &str) -> bool {
    let report = valid(text).check(&Options::default());
    assert!(report.diagnostics.iter().all(|it| it.kind != Kind::Invalid), "{text}\n{:?}", report.diagnostics);
    report.proved()
}

#[test]
fn a_variable_is_no_use_of_the_constant_that_it_hides() {
    for items in [
        "fn g(k: int) -> int { k }",
        "fn g(n: int) -> int { [all k in 0..n { k >= 0 }] }",
        "fn g(n: int) -> int uses l(n) { n } lemma l(n: int) { n >= n } by { k := n; assert [k == n]; }",
        "fn g(n: int) -> int uses l(n) { n } lemma l(n: int) { n >= n } by { assert sup k { [k == n] } * inf k { [k == k] }; }",
        "fn g(n: int) -> int uses l(n) { n } lemma l(n: int) { n >= n } by { assert star k in 0..n { [k >= 0] }; }",
    ] {
        valid(&format!("{items} const k: int = g(2);"));
    }
    valid("fn g(n: int) -> int ensures result == n { n } const result: int = g(2);");
}

#[test]
fn a_constant_is_seen_outside_the_scope_of_a_variable() {
    for item in [
        "fn g(n: int) -> int decreases n + result { n }",
        "fn g(n: int) -> int uses l(result) ensures result == n { n } lemma l(n: int) { n >= n }",
        "fn g() -> bool { all k in 0..k { k >= 0 } }",
        "fn g() -> bool { k > 0 && all k in 0..2 { k >= 0 } }",
        "lemma l() { k == 1 } by { k := 2; }",
    ] {
        valid(&format!("{item} const k: int = 1; const result: int = 1;"));
    }
}

#[test]
fn a_local_of_a_lemma_has_any_type() {
    let lemma = |claim: &str, proof: &str| {
        is_proved(&format!("lemma l(x: real, n: int, S: set, A: array) {{ {claim} }} by {{ {proof} }}"))
    };
    for (proof, holds, fails) in [
        ("d := n / 2;", "2 * d == n", "d == div(n, 2)"),
        ("d := 0; e := d + 1; d := max(x, 0.5);", "e == 1 && d > 0", "d >= 1"),
        ("d := n; if n > 0 { d := x; }", "n > 0 || d == n", "d == n"),
        ("T := S + set(n);", "n in T", "n + 1 in T"),
        ("B := A;", "B[n] == A[n]", "B[n] == A[0]"),
        ("d := pow(2, 3);", "d % 2 == 0", "d == 9"),
    ] {
        assert!(lemma("n == n", &format!("{proof} assert [{holds}];")), "{proof}");
        assert!(!lemma("n == n", &format!("{proof} assert [{fails}];")), "{proof}");
    }
}

#[test]
fn each_member_has_its_own_index_of_a_loop() {
    let program = |value: u32| {
        format!(
            "program p() ensures [k == {value}] {{ for k in 0..7 invariant [k <= 7] {{ skip; }}
                frame [k == {value}] requires 1 ensures 1 {{ thread i in 0..2 {{ for k in 0..2 {{ skip; }} }} }} }}"
        )
    };
    assert!(is_proved(&program(7)) && !is_proved(&program(2)));
    valid(
        "program p() ensures 1 { for k in 0..2 { skip; }
            share [emp] * [all i { k <= 2 }] { thread i in 0..2 { for k in 0..2 { thread j in 0..2 { for k in 0..3 { skip; } } } } } }",
    );
    marked(
        "program early() { for k in 0..1 { skip; } thread i in 0..2 {
            x := k; //~ this reads `k` before the `for` that makes it each member's own
            for k in 0..2 { skip; } } }
        program after() { thread i in 0..2 { for k in 0..2 { skip; } } thread j in 0..2 { for k in 0..2 { skip; } }
            x := k; } //~ each member of a family has its own `k`, so it cannot be named here
        program summed() ensures 1 { for k in 0..1 { skip; } thread i in 0..2 { for k in 0..2 {
            share [sum j { k } >= 0] { //~ a `sum` cannot name `k`, which is written and is not private to its family
                thread j in 0..2 { skip; } } } } }",
    );
}

#[test]
fn a_bound_variable_has_no_entries() {
    marked(
        "pred p() { sup B { [B[0] == 1] } } //~ the bound variable `B` is an `int`, so it has no entries ~ never over arrays",
    );
}
