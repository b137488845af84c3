//! What passes around a fork, what a callee may borrow, and what a game knows after a call or a `for`.

use crate::{errors, proves, refuses};

#[track_caller]
fn fails(definitions: &str, cases: &[&str]) {
    for case in cases {
        assert!(!errors(&format!("{definitions}\n{case}")).is_empty(), "proved: {case}");
    }
}

#[test]
fn what_the_threads_leave_alone_passes_a_fork() {
    proves(
        "",
        &[
            "program p() ensures [x == 1] { x := 1; { y := 1; } || { z := 1; } { y := 2; } || { z := 2; } }",
            "program p(q: prob) requires q ensures [x == 1] { { x := 1; } [q] { x := 0; } { y := x; } || { z := x; } }",
            "program p() requires [1 |-> 0] ** [2 |-> 0] ensures [1 |-> 1] ** [2 |-> 0]
                { thread requires [1 |-> _] ensures [1 |-> 1] { <1> := 1; } || thread { y := 1; } }",
            "program p(n: int) ensures [x == 1 && c >= 0] { x := 1; c := 0; share [c >= 0] { thread i in 0..n { c := c + x * x; } } }",
            "total program p(n: int) ensures [s == max(n, 0)]
                { s := 0; for i in 0..n invariant [s == i] { { y := 1; } || { z := 1; } s := s + 1; } }",
        ],
    );
    refuses(
        "",
        &[
            "program p() ensures [x == 1] { x := 1; { x := 2; } || { z := 1; } }",
            "program p(n: int) ensures [x == 1] { x := 1; thread i in 0..n { x := 2; } }",
            "program p() requires [1 |-> 0] ensures [1 |-> 0] { { y := new(0); } || { skip; } }",
            "program p() requires [1 |-> 0] ensures [1 |-> 0] { { <1> := 1; } || { skip; } }",
            "program p() requires 1 ensures [x == 1] { { x := 1; } [1/2] { x := 0; } { y := 1; } || { z := 1; } }",
        ],
    );
    // The thread takes the cell out of the invariant, and so cannot be said to end with none.
    fails(
        "",
        &["program p() requires [1 |-> 0] ensures [emp]
            { t := false; share if t { [emp] } else { [1 |-> 0] } { thread ensures [t] { t := true; } || thread { skip; } } }"],
    );
}

#[test]
fn a_callee_borrows_factors_in_any_order() {
    let callees = "program f(a: int, b: int) resource [a |-> _] ** [b |-> _] requires [emp] ensures [emp] { <a> := 1; }
        program g(b: int) for (a: int) resource [a |-> _] ** [b |-> _] requires [emp] ensures [emp] { <b> := 1; }";
    let caller = |call: &str| {
        format!(
            "program p() requires [1 |-> 0] ** [2 |-> 0] ** [3 |-> 0] ensures 1
                {{ share [3 |-> _] {{ share [1 |-> _] ** [2 |-> _] {{ {call} }} }} }}"
        )
    };
    proves(callees, &[&caller("f(2, 1);"), &caller("f(2, 3);"), &caller("g(3);"), &caller("g(1);")]);
    fails(callees, &[&caller("f(1, 1);"), &caller("f(1, 4);")]);
}

#[test]
fn a_game_assumes_what_a_callee_ensures() {
    let callees = "total program less(n: int) -> r ensures [r < n] { r := n - 1; }
        total program same(n: int) -> n for (m: int) requires [n == m] ensures [n == m] { n := n + 0; }
        total program lowered(n: int) -> n for (m: int) requires [n == m] ensures [n < m] { n := n - 1; }";
    let caller = |call: &str| format!("total program p(n: int) {{ while n > 0 invariant 1 decreases n {{ {call} }} }}");
    proves(callees, &[&caller("n := less(n);"), &caller("n := lowered(n) by lowered(m = n);")]);
    fails(callees, &[&caller("n := less(n + 1);"), &caller("n := same(n);"), &caller("m := less(n);")]);
}

#[test]
fn a_game_knows_the_last_index_of_a_for() {
    let outer = |rounds: &str| {
        format!(
            "total program p(x: int) {{ while x > 0 invariant 1 decreases x
                {{ s := 0; for i in {rounds} invariant [x > 0 && s == i] {{ s := s + 1; }} x := s - 1; }} }}"
        )
    };
    proves("", &[&outer("0..x")]);
    fails("", &[&outer("0..=x")]);
}

#[test]
fn a_recursive_call_may_do_all_that_its_program_does() {
    // The region ends only if the call does, and the call reaches the `diverge` outside it.
    let found = errors(
        "program p(n: int) ensures 1 decreases n {
            if n <= 0 { diverge; } else { c := 0; share if c == 0 { 1 } else { 1/2 } { atomic { p(n - 1); } } }
        }",
    );
    assert!(found.iter().any(|error| error.message.contains("may never end")), "{found:?}");
}

#[test]
fn a_recursion_that_writes_its_measure_is_told_to_copy_it() {
    let found = errors("total program p(n: int) decreases n { if n > 0 { n := n - 1; assert [n >= 0]; p(n); } }");
    assert!(found[0].help.as_ref().unwrap().contains("copy `n` to a local"), "{found:?}");
    proves("", &["total program p(n: int) decreases n { if n > 0 { m := n - 1; assert [0 <= m < n]; p(m); } }"]);
}

#[test]
fn a_use_of_a_foreign_variable_is_sent_into_a_region() {
    let source = |used: &str| {
        format!("lemma l(a: int) {{ a * a >= 0 }} program p() ensures 1 {{ x := 0; {{ x := 1; }} || {{ {used} }} }}")
    };
    let found = errors(&source("use l(x); y := x;"));
    assert!(found[0].help.as_ref().unwrap().contains("`atomic"), "{found:?}");
    proves("", &[&source("atomic { use l(x); y := x; }")]);
}
