//! A copy may have calls and families written out, and only in the one way that keeps their meaning.

use crate::shared::sketch::{single_slips, without_slips};
use crate::{infer, module};
use cqsl_infer::Effort;
use cqsl_kernel::is_annotated_copy;

/// The callees, the written program, and its copy. The first choices of that are right, and each other one is a slip.
const COPIES: [(&str, &str, &str); 8] = [
    (
        "program down(c: int) { if <c> > 0 { <c> := <c> - 1; down(c); } }",
        "{ x := 0; down(r); }",
        "{ x := 0; if <r> > 0 { <r> := <r> - 1; if <r> > 0 { <r> := <r> - 1; ‹abort;¦¦diverge;› } } }",
    ),
    (
        "program add(c: int, by_: int) -> old { old := <c>; <c> := old + by_; }",
        "{ x := 1; thread { y := add(r, x); } || thread { x := 2; z := add(r, 1); } }",
        "{ x := 1; thread { ‹b := x;¦b := 1;› o := <r>; <r> := o + ‹b¦x›; ‹y := o;¦y := b;› }
        || thread { x := 2; ‹u := <r>; <r> := u + 1; z := u;¦o := <r>; <r> := o + 1; z := o;¦z := <r>; <r> := z + 1; z := z;¦
            atomic { u := <r>; <r> := u + 1; } z := u;› } }",
    ),
    (
        "program next() -> n { n := n + 1; }",
        "{ for _ in 0..2 { x := next(); } }",
        "{ for _ in 0..2 { ‹n := 0;¦¦n := 1;› n := n + 1; x := n; } }",
    ),
    (
        "program swap(a: int, b: int) -> (b, a) { }",
        "{ x := 1; y := 2; x, y := swap(x, y); }",
        "{ x := 1; y := 2; ‹atomic { a := x; b := y; } atomic { x := b; y := a; }¦atomic { x := y; y := x; }› }",
    ),
    (
        "program find(n: int) -> at { at := 0; for i in 0..n { while at < i { at += 1; if at == 2 { return; } } } at := 7; }",
        "{ x := find(4); }",
        "{ done := false; at := 0; for i in ‹0..4¦0..=4› {
            while at < i { at += 1; if at == 2 { done := true; ‹break;¦› } } ‹if done { break; }¦›
        } ‹if !done { at := 7; }¦at := 7;› x := at; }",
    ),
    (
        "program add(c: int) { t := <c>; <c> := t + 1; }",
        "{ x := 0; thread _ in 0..r { add(r); } }",
        "{ ‹x¦x, t› := 0; thread _ in 0..r { ‹t := <r>; <r> := t + 1;¦x := <r>; <r> := x + 1;› } }",
    ),
    (
        "",
        "{ x := 0; thread i in 1..3 { t := x; x := t + i; } }",
        "{ x := 0; thread { t := x; x := t + 1; } || thread { ‹u := x; x := u + 2;¦t := x; x := t + 2;¦u := x; x := u + 1;¦› } }",
    ),
    (
        "",
        "{ x := 0; thread i in 0..r { x += i; } }",
        "{ x := 0; ‹if r > 2 { abort; }¦¦if r > 3 { abort; }›
        thread { if 0 <= 0 && 0 < r { x += 0; } } || thread { ‹if 0 <= 1 && 1 < r¦› { x += 1; } } }",
    ),
];

#[test]
fn a_copy_with_a_slip_is_no_copy() {
    for (callees, written, copy) in COPIES {
        let whole = |body: &str| module(&format!("{callees} program p(r: int) ensures [x >= 0] {body}"));
        assert!(is_annotated_copy(&whole(written), &whole(&without_slips(copy))), "{copy}");
        for slip in single_slips(copy) {
            assert!(!is_annotated_copy(&whole(written), &whole(&slip)), "{slip}\ncounts for\n{written}");
        }
    }
}

#[test]
fn a_claim_cannot_move_to_a_variable_of_a_callee() {
    let callee = "program two() { t := 2; }";
    let written = module(&format!("{callee} program p() ensures [x == 2] {{ x := 1; two(); }}"));
    let copy = module(&format!("{callee} program p() ensures [t == 2] {{ x := 1; t := 2; }}"));
    assert!(!is_annotated_copy(&written, &copy));
}

#[test]
fn a_lost_update_in_a_callee_is_found() {
    let source = |post: &str| {
        format!(
            "program add(c: int) {{ t := <c>; <c> := t + 1; }}
            program p(r: int) requires [r |-> 0] ensures [{post}] {{ {{ add(r); }} || {{ add(r); }} x := <r>; }}"
        )
    };
    assert!(infer(&source("x in 1..=2"), Effort::Proof).report.proved());
    assert!(format!("{:?}", infer(&source("x == 2"), Effort::Proof).report.diagnostics).contains("is false"));
}

#[test]
fn a_theorem_looks_into_a_callee_with_a_loop() {
    let source = "program send(p: prob) -> n { n := 0; loop { n += 1; { return; } [p] { } } }
        program twice(p: prob) where p > 0 { a := send(p); b := send(p); }
        theorem cost on twice where p > 0 mean a + b <= 2 / p;";
    assert!(infer(source, Effort::Proof).report.proved());
    assert!(!infer(&source.replace("2 / p", "1.9 / p"), Effort::Proof).report.proved());
}
