//! The lemma that an `unproved` error outlines can be pasted, and closes the proof.

use crate::{errors, proves};
use cqsl_prover::Kind;

const DEFINITIONS: &str = "
    pred segment(x: int, y: int, n: int) {
        if n <= 0 { [x == y && n == 0] * [emp] } else { sup next { [x |-> next, _] ** segment(next, y, n - 1) } }
    }
    pred list(x: int) { if x == 0 { [emp] } else { sup next { [x |-> next, _] ** list(next) } } }
    fn triangle(n: int) -> int decreases n { if n <= 0 { 0 } else { n + triangle(n - 1) } }
    fn choose(n: int, k: int) -> int decreases n { if n <= 0 { [k == 0] } else { choose(n - 1, k - 1) + choose(n - 1, k) } }";

/// The notes and the help of the one error, with nothing for `HOLE`.
#[track_caller]
fn advice(item: &str) -> (String, String) {
    let errors = errors(&format!("{DEFINITIONS}\n{}", item.replace("HOLE", "")));
    assert!(errors.len() == 1 && errors[0].kind != Kind::Refuted, "{item}\n{errors:#?}");
    (errors[0].notes.join("\n"), errors[0].help.clone().unwrap())
}

/// The first line of a help quotes what goes into the hole, and the others are source text.
fn parts(help: &str) -> (&str, &str) {
    let (first, rest) = help.split_once('\n').unwrap();
    (first.split('`').nth(1).unwrap(), rest)
}

#[test]
fn a_missing_fact_comes_with_its_proof() {
    for (item, fact) in [
        (
            "program sum(n: int) HOLE where n >= 0 ensures [2 * s == n * (n + 1)] {
                s, i := 0;
                while i < n invariant [0 <= i <= n && s == triangle(i)] { i := i + 1; s := s + i; }
            }",
            "`2 * triangle(n) == n * (n + 1)`, where n >= 0",
        ),
        (
            "program p(n: int, k: int) HOLE requires [k < 0] ensures [x == 0] { x := choose(n, k); }",
            "`choose(n, k) == 0`, where k < 0",
        ),
        (
            "pred light(n: int) HOLE { if n >= 0 { (n + 1) * pow(1/2, n) } else { 0 } }
             lemma missing() { true }",
            "",
        ),
        (
            "program walk(head: int) for (n: int) requires segment(head, 0, n) ensures segment(head, 0, n) {
                at := head;
                steps := 0;
                while at != 0 invariant segment(head, at, steps) ** segment(at, 0, n - steps) {
                    next := <at>; HOLE at := next; steps := steps + 1;
                }
            }",
            "`segment(head, at, steps) ** [at |-> next, _] <= segment(head, next, steps + 1)`",
        ),
        (
            "program p(x: int) for (n: int) requires segment(x, 0, n) ensures list(x) { HOLE }",
            "`segment(x, 0, n) <= list(x)`",
        ),
    ] {
        let (notes, help) = advice(item);
        let (usage, lemma) = parts(&help);
        assert!(notes.contains(&format!("missing seems to be {fact}")), "{notes}");
        proves(DEFINITIONS, &[&format!("{lemma}\n{}", item.replace("HOLE", usage))]);
    }
}

#[test]
fn a_lemma_is_shown_its_induction() {
    for (head, claim) in [
        (
            "(x: int, y: int, n: int, m: int) where m >= 0",
            "segment(x, y, n) ** segment(y, 0, m) <= segment(x, 0, n + m)",
        ),
        ("(n: int) where n >= 0", "2 * triangle(n + 1) == (n + 1) * (n + 2)"),
        ("(n: int) where n >= 0", "pow(1/2, n) * (n + 1) <= 1"),
    ] {
        let (_, help) = advice(&format!("lemma l{head} {{ {claim} }}"));
        let (measure, proof) = parts(&help);
        proves(DEFINITIONS, &[&format!("lemma l{head} {measure} {{ {claim} }} {proof}")]);
    }
}

#[test]
fn with_no_outline_there_is_still_a_next_step() {
    for (item, words) in [
        ("fn f(n: int) -> int ensures n < 0 || result == 2 * triangle(n) - n * n decreases n { max(n, 0) }", "lemma"),
        ("fn f(n: int) -> int ensures result != 1 decreases n { if n <= 0 { 0 } else { f(n - 1) + 2 } }", "stronger"),
        (
            "lemma l(n: int) where n >= 0 decreases n { choose(n, 0) == 1 } by { if n > 0 { use l(n - 1); } }",
            "another lemma",
        ),
        (
            "pred copy(x: int) { if x == 0 { [emp] } else { sup next { [x |-> next, _] ** copy(next) } } }
             lemma l(x: int) { list(x) <= copy(x) }",
            "counts its levels",
        ),
    ] {
        let (_, help) = advice(item);
        assert!(help.contains(words), "{item}\n{help}");
    }
}
