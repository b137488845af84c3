//! Calls, `for`, and cells read inside expressions.

use crate::{proves, refuses};

#[test]
fn a_logical_variable_that_is_left_out_is_found() {
    proves(
        "",
        &[
            "program inc(c: int) for (v: int) requires [c |-> v] ensures [c |-> v + 1] { <c> := <c> + 1; }
         program p(a: int, b: int) requires [a |-> 0] ** [b |-> 5] ensures [a |-> 2] ** [b |-> 6] { inc(a);
             inc(b); inc(a); }",
            "program inc(c: int) for (v: int) requires [c |-> v] ensures [c |-> v + 1] { <c> := <c> + 1; }
         program p(a: int) for (v: int) requires [a |-> v] ensures [a |-> v + 3] { inc(a); inc(a); inc(a); }",
            "pred list(x: int, n: int) { if n <= 0 { [x == 0 && n == 0] * [emp] } else { sup next { [x |-> next] **
             list(next, n - 1) } } }
         program dispose(x: int) for (n: int) requires list(x, n) ensures [emp] decreases n { if x != 0 { rest :=
             <x>; dispose(rest); free(x); } }",
            "program dec(n: int) -> n for (m: int) requires [n == m] ensures [n == m - 1] { n := n - 1; }
         program p(k: int) ensures [x == k - 2] { x := dec(k); x := dec(x); }",
        ],
    );
    refuses(
        "",
        &["program inc(c: int) for (v: int) requires [c |-> v] ensures [c |-> v + 1] { <c> := <c> + 1; }
         program p(a: int, b: int) requires [a |-> 0] ** [b |-> 5] ensures [a |-> 3] ** [b |-> 6] { inc(a);
             inc(b); inc(a); }"],
    );
}

#[test]
fn a_callee_without_cells_leaves_the_heap_alone() {
    proves(
        "",
        &[
            "program coin() -> r requires 1/2 ensures [r == 1] { { r := 1; } [1/2] { r := 0; } }
         program p(c: int) requires 1/4 * [c |-> 0] ensures [c |-> 2] { a := coin(); b := coin(); <c> := a + b; }",
            "program big(x: int) -> b ensures [b == (x > 3)] { b := x > 3; }
         program p() ensures [y && !z] { y := big(5); z := big(1); }",
        ],
    );
}

#[test]
fn a_weighted_ensures_is_scaled() {
    proves(
        "",
        &["program coin() -> r requires 1/2 ensures [r == 1] * 3/4 + [r == 0] / 4 { { r := 1; } [1/2] { r := 0; } }
         program p(q: prob) requires q / 2 ensures q * ([a == 1] * 3/4 + [a == 0] / 4) { a := coin(); }"],
    );
    refuses(
        "",
        &["program coin() -> r requires 1/2 ensures [r == 1] * 3/4 + [r == 0] / 4 { { r := 1; } [1/2] { r := 0; } }
         program p() requires 0.51 ensures [a == 1] * 3/4 + [a == 0] / 4 { a := coin(); }"],
    );
}

#[test]
fn a_program_calls_itself_through_its_claim() {
    proves(
        "",
        &[
            "fn f(n: int) -> int decreases n { if n <= 0 { 1 } else { n * f(n - 1) } }
         program fact(n: int) -> r ensures [r == f(n)] decreases n { if n <= 0 { r := 1; } else { t := fact(n -
             1); r := n * t; } }
         theorem t on fact requires 1 ensures [r == f(n)] by superlin(1, zero, fact);",
            "pred tree(x: int) { if x == 0 { [emp] } else { sup l { sup r { [x |-> l, r] ** tree(l) ** tree(r) } } }
             }
         program drop(x: int) requires tree(x) ensures [emp] { if x != 0 { l := <x>; r := x[1]; frame [x |-> _,
             _] requires tree(l) ** tree(r) ensures [emp] { thread requires tree(l) ensures [emp] { drop(l); } ||
             thread requires tree(r) ensures [emp] { drop(r); } } free(x); free(x + 1); } }",
        ],
    );
}

#[test]
fn a_callee_borrows_the_invariant_around_the_call() {
    proves(
        "",
        &["pred even(c: int) { sup v { [v % 2 == 0] * [c |-> v] } }
         pred lock(l: int, c: int) { max([l |-> 1], [l |-> 0] ** even(c)) }
         program acquire(l: int) for (c: int) resource lock(l, c) requires [emp] ensures even(c) { await <l> == 0
             { <l> := 1; } }
         program release(l: int) for (c: int) resource lock(l, c) requires even(c) ensures [emp] { <l> := 0; }
         program add(m: int, d: int, p: prob) resource lock(m, d) requires p * [emp] ensures [emp] { acquire(m);
             <d> := <d> + 1; { <d> := <d> + 1; } [p] { skip; } release(m); }
         program main(m: int, d: int, p: prob) requires p * p * [m |-> 0] ** [d |-> 0] ensures lock(m, d) { share
             lock(m, d) { thread requires p * [emp] ensures [emp] { add(m, d, p); } || thread ensures [emp] {
             add(m, d, p); } } }"],
    );
}

#[test]
fn a_test_reads_only_what_it_evaluates() {
    proves(
        "",
        &["program p(a: int, n: int) where n >= 0 requires star j in 0..n { [a + j |-> _] } ensures [i <= n] { i :=
             0; while i < n && a[i] != 0 invariant [0 <= i <= n] * star j in 0..n { [a + j |-> _] } decreases n -
             i { i := i + 1; } }"],
    );
    refuses(
        "",
        &["program p(a: int, n: int) where n >= 0 requires star j in 0..n { [a + j |-> _] } ensures 1 { i := 0;
             while a[i] != 0 && i < n invariant [0 <= i <= n] * star j in 0..n { [a + j |-> _] } { i := i + 1; }
             }"],
    );
}

#[test]
fn an_argument_may_read_a_cell() {
    let definitions = "program next(v: int) -> r { r := v + 1; }";
    proves(definitions, &["program p(c: int) requires [c |-> 4] ensures [x == 5] { x := next(<c>); }"]);
    refuses(definitions, &["program p(c: int) requires [c |-> 4] ensures [x == 1] { x := next(<c>); }"]);
}

#[test]
fn a_for_is_unrolled_or_has_an_invariant() {
    proves(
        "",
        &[
            "program add(k: int) -> s { for i in 0..k { s := s + i; } }
         program p() ensures [t == 4 && i == 4] { t := 0; for i in 0..4 { u := add(i); t := t + u; } }",
            "program p(a: int, n: int) requires star j in 0..n { [a + j |-> _] } ensures star j in 0..n { [a + j |->
             j] } { for i in 0..n invariant star j in 0..n { if j < i { [a + j |-> j] } else { [a + j |-> _] } }
             { a[i] := i; } }",
        ],
    );
}
