//! False claims that a slip in the rules for shared variables, ghost code or weights would let through.

use crate::{errors, is_invalid, proves, refuses};

const CALLEES: &str = "
    program twice(v: int) -> d { d := v; d := d - v; }
    program same(v: int) -> d ensures [d == v] { d := v; }
    program hang() { atomic { { diverge; } [1/2] { abort; } } }
    program lose() requires 1/2 { atomic { { diverge; } [1/2] { abort; } } }";

#[test]
fn every_kind_of_step_sees_what_others_wrote() {
    let beside = |code: &str| {
        format!("program p() ensures [y == 0] {{ x, y := 0; thread ensures [y == 0] {{ {code} }} || {{ x := 1; }} }}")
    };
    let cases = [
        "y := x; y := y - x;",
        "y := 0; if x == 0 { if x != 0 { y := 1; } }",
        "y := 0; await x == 0; y := x;",
        "y := 0; while x == 0 invariant [y == 0] { y := x; }",
        "y := 0; while x == 1 invariant [y == 0] { } y := [x == 1];",
        "y := uniform(x..=x); y := y - x;",
        "y := any(x..=x); y := y - x;",
        "y := same(x); y := y - x;",
        "y := twice(x); y := y + x;",
        "atomic { y := x; } atomic { y := y - x; }",
        "y := 0; { { y := 1; } [[x == 1]] { skip; } } [[x == 0]] { skip; }",
        "thread ensures [y == 0] { y := x; y := y - x; } || { skip; }",
    ];
    for code in cases {
        refuses(CALLEES, &[&beside(code)]);
    }
    // The callee has a copy of its argument.
    proves(CALLEES, &[&beside("y := twice(x);")]);
    refuses(
        "",
        &[
            "program p() requires 1 { b := false; thread { if !b { if b { abort; } } } || { b := true; } }",
            "program p() ensures [y == 0] { x := 0; thread ensures [y == 0] { thread ensures [y == 0] { y := 0; if x
             == 0 { y := x; } } || { skip; } } || { x := 1; } }",
        ],
    );
}

#[test]
fn no_annotation_keeps_a_foreign_variable() {
    let beside = |thread: &str| format!("program p() requires 1 {{ x := 0; thread {thread} || {{ x := 1; }} }}");
    for thread in [
        "requires [x == 0] { y := x; }",
        "requires [x == 0] ensures [x == 0] { skip; }",
        "{ assert [x == 0]; y := x; }",
        "{ share [x == 0] { y := x; } }",
        "{ frame [x == 0] requires 1 ensures 1 { skip; } y := x; }",
        "{ while x == 0 invariant [x == 0] { } }",
        "{ await x == 0 invariant [x == 0]; }",
        "{ while x < 1 invariant 1 decreases 1 - x { x := x + 1; } }",
        "{ for k in 0..x invariant 1 { } }",
        "{ thread k in 0..x { skip; } }",
    ] {
        is_invalid("", &[&beside(thread)]);
    }
    is_invalid(
        "",
        &[
            "program p() requires 1 { x := 0; share [x <= 1] { thread requires [x == 0] { skip; } || { x := 1; } } }",
            "program p() requires 1 { thread { for k in 0..2 { skip; } } || { k := 0; } }",
            "program f() for (v: int) requires [v == 0] { skip; }
             program p() requires 1 { x := 0; thread { f() by f(v = x); y := x; } || { x := 1; } }",
        ],
    );
}

#[test]
fn a_value_at_the_fork_says_nothing_after_the_join() {
    refuses(
        "",
        &[
            "program p() ensures [x == y] { x, y := 0; thread requires [x == y] { share [x == y] { skip; } } || { x :=
             1; } }",
            "program p() ensures [x == 0] { x := 0; thread requires [x == 0] { frame [x == 0] requires 1 ensures 1 {
             skip; } } || { x := 1; } }",
        ],
    );
}

#[test]
fn every_write_keeps_the_invariant() {
    for code in [
        "x := 1; x := 0;",
        "x := same(1); x := 0;",
        "x := twice(1); x := 1; x := 0;",
        "x := uniform(0..2); x := 0;",
        "for x in 0..2 { skip; } x := 0;",
        "for x in 0..2 invariant 1 { skip; } x := 0;",
        "ghost g := 1; z := 0; ghost g := 0;",
        "z := 0; ghost g := 1; z := 0; ghost g := 0;",
        "if z == 0 { ghost g := 1; z := 0; ghost g := 0; }",
        "{ skip; } [1/2] { ghost g := 1; z := 0; ghost g := 0; }",
        "either { skip; } or { ghost g := 1; z := 0; ghost g := 0; }",
        "while z == 0 invariant 1 { ghost g := 1; z := 1; ghost g := 0; }",
        "while z == 0 invariant 1 { z := 1; } ghost g := 1;",
        "for k in 0..1 { skip; } ghost g := 1;",
        "for k in 0..1 invariant 1 { skip; } ghost g := 1;",
        "assert 1; ghost g := 1;",
        "z := same(0); ghost g := 1;",
        "z := twice(0); ghost g := 1;",
        "await true; ghost g := 1;",
        "atomic { skip; } ghost g := 1;",
        "share 1 { skip; } ghost g := 1;",
        "share 1 { x := 1; x := 0; }",
        "frame 1 requires 1 ensures 1 { skip; } ghost g := 1;",
        "thread { skip; } || { skip; } ghost g := 1;",
    ] {
        let program = format!(
            "program p() requires 1 {{ x, z := 0; ghost g := 0;
                share [x + g == 0] {{ thread {{ {code} }} || {{ skip; }} }} }}"
        );
        refuses(CALLEES, &[&program]);
    }
}

#[test]
fn ghost_code_runs_in_order_and_with_its_step() {
    let beside = |code: &str| format!("program p() requires 1 {{ thread {{ {code} }} || {{ x := 1; }} }}");
    proves("", &[&beside("while x == 0 invariant 1 { } ghost g := x; assert [g != 0];")]);
    for code in
        ["y := x; z := 0; ghost g := x; assert [g == y];", "z := 0; ghost g := 0; ghost g := 1; assert [g == 0];"]
    {
        refuses("", &[&beside(code)]);
    }
}

#[test]
fn a_weight_pays_once() {
    refuses(
        CALLEES,
        &[
            "program p() requires 3/4 { share 1/2 { skip; } { skip; } [1/2] { abort; } }",
            "program p() requires 3/4 { t := 0; share if t == 0 { 1/2 } else { 1 } { atomic { { t := 1; } [1/2] {
             abort; } } } }",
            "program p() requires 1/2 { t := 0; share if t == 0 { 1/2 } else { 1 } { for k in 0..2 { atomic { { t :=
             1; } [1/2] { abort; } } t := 0; } } }",
            "program p() requires 1/2 { t := 0; share if t == 0 { 1/2 } else { 1 } { thread { diverge; } || thread
             requires [t == 0] { { t := 1; } [1/4] { abort; } } } }",
            "program p() requires 1/2 { t := 0; share if t == 0 { 1/2 } else { 1 } { share if t == 0 { 1 } else { 1/2
             } { t := 1; } { skip; } [1/4] { abort; } } }",
            "program p() requires 1/2 { t := 0; share if t == 0 { 1/2 } else { 1 } { thread { lose(); } || thread
             requires [t == 0] { atomic { { t := 1; } [1/2] { abort; } } } } }",
            "program p() requires 1/2 ensures 1/2 { share 1/2 { atomic { { z := 1; } [1/2] { z := 0; } } atomic { {
             skip; } [(1 + z) / 2] { abort; } } } }",
            "program p() requires 1/2 ensures [c == 1] { share 1/2 { c := new(0); } }",
        ],
    );
    for region in [
        "atomic { { diverge; } [1/2] { if t == 0 { abort; } } }",
        "await true { { diverge; } [1/2] { if t == 0 { abort; } } }",
        "atomic { { while true invariant 1 { } } [1/2] { if t == 0 { abort; } } }",
        "share [emp] { atomic { { diverge; } [1/2] { if t == 0 { abort; } } } }",
        "atomic { { spin(); } [1/2] { if t == 0 { abort; } } }",
        "stall(t);",
    ] {
        let program = format!(
            "program spin() requires 1 {{ diverge; }}
            program stall(t: int) {{ atomic {{ {{ diverge; }} [1/2] {{ if t == 0 {{ abort; }} }} }} }}
            program p() requires 1/2 {{ t := 0; share if t == 0 {{ 1/2 }} else {{ 1 }} {{
                thread {{ {region} }} || thread requires [t == 0] {{ atomic {{ {{ t := 1; }} [1/2] {{ abort; }} }} }} }} }}"
        );
        assert!(errors(&program).iter().any(|error| error.message.contains("may never end")), "{program}");
    }
}

#[test]
fn a_measure_falls_whatever_others_write() {
    refuses(
        "",
        &[
            "program p() requires 1 { thread { while k > 0 invariant 1 decreases k { k := k - x; k := k + x - 1; } }
             || { x := 1; } }",
            "program p() requires 1 { thread { while k > 0 && x == 1 invariant 1 decreases k { k := k - x; } } || { x
             := 1; } }",
            "program p() requires 1 { while k > 0 invariant 1 decreases k { thread { x := 1; k := k - x; } || { x :=
             0; } } }",
            "program p() requires 1 { while k > 0 invariant 1 decreases k { thread i in 0..0 { k := k - 1; } } }",
        ],
    );
}

#[test]
fn only_an_invariant_that_stays_the_same_is_lent() {
    is_invalid(
        "program f(c: int) for (v: int) resource [c |-> v] requires 1 { skip; }",
        &["program p(c: int) requires [c |-> 0] { x := 0; share [c |-> x] { thread { f(c); } || { atomic { <c> := 1;
             x := 1; } } } }"],
    );
}

#[test]
fn ghost_code_joins_the_last_step_of_a_callee_without_results() {
    proves(
        "",
        &["program set(a: int) { <a> := 1; }
         program p(a: int) requires [a |-> 0] ensures [a |-> 1] { ghost s := 0; share [a |-> s] { thread ensures
             [s == 1] * [emp] { set(a); ghost s := 1; } || thread ensures [emp] { x := <a>; } } }"],
    );
    refuses(
        "",
        &["program set(a: int) { <a> := 1; x := 0; }
         program p(a: int) requires [a |-> 0] ensures [a |-> 1] { ghost s := 0; share [a |-> s] { thread ensures
             [s == 1] * [emp] { set(a); ghost s := 1; } || thread ensures [emp] { x := <a>; } } }"],
    );
}
