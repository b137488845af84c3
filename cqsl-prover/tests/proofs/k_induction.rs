//! `within k`.

use crate::{proves, refuses};

#[test]
fn within_one_is_the_plain_rule() {
    proves(
        "",
        &["program p() requires 1/2 ensures [x == 1] { x := 0; while x == 0 invariant [x == 0] / 2 + [x == 1]
             within 1 { { x := 1; } [1/2] { x := 2; } } }"],
    );
}

#[test]
fn the_count_may_be_a_constant() {
    proves(
        "",
        &["const K: int = 2;
         program p() ensures [x == 0] { x := 0; while x == 0 || x == 1 invariant [x == 0] within K { x := 1 - x;
             } }"],
    );
}

#[test]
fn one_iteration_too_few_is_not_enough() {
    refuses("", &["program p() ensures 0 { x := 0; while x < 3 invariant [x == 0] within 2 { x := (x + 1) % 3; } }"]);
}

#[test]
fn just_enough_iterations_are() {
    proves("", &["program p() ensures 0 { x := 0; while x < 3 invariant [x == 0] within 3 { x := (x + 1) % 3; } }"]);
}

#[test]
fn a_loop_that_ends_in_between_owes_what_follows() {
    refuses("", &["program p() ensures [x == 5] { x := 0; while x < 2 invariant [x == 0] within 4 { x := x + 1; } }"]);
}

#[test]
fn a_loop_may_end_in_between() {
    proves("", &["program p() ensures [x == 2] { x := 0; while x < 2 invariant [x == 0] within 4 { x := x + 1; } }"]);
}

#[test]
fn cells_may_differ_in_between() {
    proves(
        "",
        &["program p(a: int, n: int) requires [a |-> 0] ensures [a |-> 0] { go := 1; while go == 1 invariant [a |->
             0] within 2 { <a> := 1 - <a>; if <a> == 0 { go := any(0..2); } } }"],
    );
}

#[test]
fn other_threads_run_in_between() {
    refuses(
        "",
        &["program p() ensures [y == 0] { x, y := 0; share [x in 0..=1] { thread requires [y == 0] ensures [y == 0]
             { k := 0; while k < 2 invariant [y == 0 && k == 0] within 2 { y := if k == 0 { x } else { y - x }; k
             := k + 1; } } || thread { x := 1; } } }"],
    );
}

#[test]
fn an_inner_assertion_is_owed_in_each_iteration() {
    refuses(
        "",
        &["program p() ensures 0 { x := 0; while true invariant [x == 0] within 2 { assert [x == 0]; x := 1 - x; }
             }"],
    );
}

#[test]
fn a_bound_with_an_unknown_probability() {
    proves(
        "",
        &["program p(q: prob) requires q * q ensures [x == 2] { x := 0; while x in 0..2 invariant [x == 0] * q * q
             within 3 { { x := x + 1; } [q] { x := -1; } } }"],
    );
}

#[test]
fn a_geometric_loop_with_an_unbounded_counter() {
    proves(
        "",
        &["program p() requires 3/4 ensures [c <= 1] { c, f := 0; while f == 0 invariant [c == 0 && f == 0] * 3/4
             within 3 { { f := 1; } [1/2] { c := c + 1; } } }"],
    );
}

#[test]
fn wide_draws_stop_at_a_formula_that_the_budget_can_cope_with() {
    let found = crate::errors(
        "program p() ensures [x <= 0] { x := 5; while x > 0 invariant [x <= 90] within 5 {
            a := uniform(0..=100); b := uniform(0..=100); c := uniform(0..=100);
            if a < b { x := x + c; } else { x := x - 1; } } }",
    );
    assert!(matches!(&found[..], [only] if only.notes.iter().any(|note| note.contains("a limit is hit"))), "{found:?}");
}
