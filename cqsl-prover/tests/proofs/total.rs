//! Total programs: the kinds of loop, and deadlock.

use crate::{proves, refuses};

#[test]
fn a_draw_is_repeated_until_it_is_small() {
    proves(
        "",
        &["total program p() requires 1/4 ensures [x == 0] { x := 9; while x >= 4 invariant if x >= 4 { 1/4 } else
             { [x == 0] } { x := uniform(0..6); } }"],
    );
}

#[test]
fn a_draw_from_a_range_of_any_length_is_ours() {
    proves(
        "",
        &["total program p(n: int, m: int) where 0 < m < n { x := 0; while x != m invariant 1 { x := uniform(0..n);
             } }"],
    );
}

#[test]
fn a_draw_that_never_hits_does_not_end() {
    refuses("", &["total program p(n: int) where n > 0 { x := 0; while x != n invariant 1 { x := uniform(0..n); } }"]);
}

#[test]
fn a_range_that_grows_is_the_adversarys() {
    refuses(
        "",
        &["total program p() { x, n := 2; while x != 0 invariant [n >= 2] { n := n * n; x := uniform(0..n); } }"],
    );
}

#[test]
fn a_coin_that_may_be_zero_does_not_end() {
    refuses("", &["total program p(q: prob) { x := 0; while x == 0 invariant 1 { { x := 1; } [q] { skip; } } }"]);
}

#[test]
fn the_scheduler_picks_against_us() {
    refuses("", &["total program p() { x := 0; while x == 0 invariant 1 { x := any(0..2); } }"]);
}

#[test]
fn the_adversary_sees_earlier_coins() {
    refuses("", &["total program p() { x, y := 0; while x == y invariant 1 { x := uniform(0..2); y := any(0..2); } }"]);
}

#[test]
fn we_see_earlier_picks() {
    proves("", &["total program p() { x, y := 0; while x == y invariant 1 { y := any(0..2); x := uniform(0..2); } }"]);
}

#[test]
fn an_inlined_callee_flips_our_coin() {
    proves(
        "",
        &["program flip(q: prob) -> r { { r := 1; } [q] { r := 0; } }
         total program p(q: prob) where q > 0 { x := 0; while x == 0 invariant 1 { x := flip(q); } }"],
    );
}

#[test]
fn an_argument_that_changes_makes_the_coin_the_adversarys() {
    refuses(
        "",
        &["program flip(q: prob) -> r { { r := 1; } [q] { r := 0; } }
         total program p() { x := 0; n := 2; while x == 0 invariant [n >= 2] { x := flip(1 / (n * n)); n := n +
             1; } }"],
    );
}

#[test]
fn a_coin_that_reads_a_cell_is_the_adversarys() {
    refuses(
        "",
        &["total program p(a: int) requires [a |-> 2] { x := 0; while x == 0 invariant sup v { [v >= 2] * [a |-> v]
             } { { x := 1; } [1 / (<a> * <a>)] { <a> := <a> + 1; } } }"],
    );
}

#[test]
fn a_loop_may_end_through_its_own_cell() {
    proves(
        "",
        &["total program p(a: int) requires [a |-> 0] { while <a> == 0 invariant [a |-> _] { { <a> := 1; } [1/2] {
             skip; } } }"],
    );
}

#[test]
fn a_thread_may_end_through_its_own_cell() {
    proves(
        "",
        &["total program p(a: int) requires [a |-> 0] { thread requires [a |-> _] { while <a> == 0 invariant [a |->
             _] { { <a> := 1; } [1/2] { skip; } } } || thread { skip; } }"],
    );
}

#[test]
fn a_shared_cell_may_be_reset() {
    refuses(
        "",
        &["total program p(a: int) requires [a |-> 0] { share [a |-> _] { thread { while <a> == 0 invariant 1 { <a>
             := 1; } } || thread { while <a> == 1 invariant 1 { <a> := 0; } } } }"],
    );
}

#[test]
fn a_measure_that_is_negative_does_not_advance() {
    refuses("", &["total program p(x: int) { while x != 0 invariant 1 decreases x { x := x - 1; } }"]);
}

#[test]
fn the_invariant_keeps_the_measure_from_being_negative() {
    proves(
        "",
        &["total program p(x: int) requires [x >= 0] { while x != 0 invariant [x >= 0] decreases x { x := x - 1; }
             }"],
    );
}

#[test]
fn a_ceiling_must_hold() {
    refuses(
        "",
        &["total program p(x: int) { while x > 0 invariant 1 decreases x up_to 10 { { x := x + 1; } [2/3] { x := x
             - 1; } } }"],
    );
}

#[test]
fn diverge_is_worth_nothing() {
    refuses("", &["total program p() requires 2/3 { { skip; } [1/2] { diverge; } }"]);
}

#[test]
fn diverge_in_an_inlined_callee_is_worth_nothing() {
    refuses(
        "",
        &["program spin() { diverge; }
         total program p() { spin(); }"],
    );
}

#[test]
fn an_await_with_nobody_else_is_worth_nothing() {
    refuses("", &["total program p() { x := 0; await x == 1; }"]);
}

#[test]
fn recursion_with_a_measure_ends() {
    proves("", &["total program p(n: int) decreases n { if n > 0 { p(n - 1); } }"]);
}

#[test]
fn a_program_with_a_resource_may_not_spin() {
    refuses("", &["total program p(a: int) resource [a |-> _] { while <a> != 0 invariant 1 { skip; } }"]);
}

#[test]
fn a_flag_that_is_set_ends_the_wait() {
    proves(
        "",
        &["total program p() { f := 0; ghost s := 0; share [s == 0 || f == 1] { thread { while f == 0 invariant 1 {
             skip; } } || thread ensures [s == 1] { f := 1; ghost s := 1; } } }"],
    );
}

#[test]
fn a_flag_that_is_set_and_cleared_may_be_missed() {
    refuses("", &["total program p() { f := 0; thread { await f == 1; } || thread { f := 1; f := 0; } }"]);
}

#[test]
fn an_annotation_may_speak_of_the_fork() {
    refuses(
        "",
        &["total program p() { x, f := 0; thread requires [x == 0] { await f == 1 invariant [x == 0]; } || thread
             ensures [x == 1] { x := 1; } || thread { f := 0; } }"],
    );
}

#[test]
fn two_calls_have_their_own_variables() {
    refuses(
        "",
        &["program wait(me: int, a: int) { await <a> == me; }
         total program p(a: int) requires [a |-> 1] { share [a |-> 1] { { wait(1, a); } || { wait(2, a); } } }"],
    );
}

#[test]
fn an_inlined_wait_knows_its_arguments() {
    proves(
        "",
        &["program wait(me: int, a: int) { await <a> == me; }
         total program p(a: int) requires [a |-> 1] { share [a |-> 1] { { wait(1, a); } || { wait(1, a); } } }"],
    );
}

#[test]
fn an_inner_fork_may_be_stuck() {
    refuses(
        "",
        &["total program p() { f := 0; thread { thread { await f == 1; } || thread { skip; } } || thread { f := 0;
             } }"],
    );
}

#[test]
fn one_member_may_be_stuck() {
    refuses(
        "",
        &["total program p(n: int) { turn := 0; share [turn == 0] { thread i in 0..n { await turn == i; } } }"],
    );
}

#[test]
fn a_barrier_lets_all_through() {
    proves(
        "",
        &["total program p(n: int) where n >= 0 { c := 0; share [c == sum i { [stage >= 1] }] { thread i in 0..n
             ensures [stage == 1] { atomic { c := c + 1; } ghost stage := 1; await c == n invariant [stage == 1];
             } } }"],
    );
}

#[test]
fn a_barrier_that_is_too_high_lets_none_through() {
    refuses(
        "",
        &["total program p(n: int) where n >= 0 { c := 0; share [c == sum i { [stage >= 1] }] { thread i in 0..n
             ensures [stage == 1] { atomic { c := c + 1; } ghost stage := 1; await c == n + 1 invariant [stage ==
             1]; } } }"],
    );
}

#[test]
fn members_take_turns() {
    proves(
        "",
        &["total program p(n: int) where n >= 0 { turn := 0; share [0 <= turn <= n && all i { done == [i < turn] }]
             { thread i in 0..n ensures [done == 1] { await turn == i invariant [done == 0] { turn := turn + 1; }
             ghost done := 1; } } }"],
    );
}

#[test]
fn a_spin_lock_that_writes_what_is_there_is_idle() {
    proves(
        "",
        &["total program p(l: int, n: int) requires [l |-> 0] {
           share [sum i { [held == 1] } <= 1] * [l |-> sum i { [held == 1] }] {
             thread i in 0..n ensures [held == 0] {
               old := 1;
               while old == 1 invariant [held == 1 - old && old in 0..=1] { atomic { old := <l>; <l> := 1; }
             ghost held := 1 - old; }
               <l> := 0; ghost held := 0;
             } } }"],
    );
}

#[test]
fn superlin_needs_no_assumption() {
    proves(
        "",
        &["total program p() for (g: int) where g in 0..4 requires 1/4 ensures [x == g] { x := 9; while x >= 4
             invariant if x >= 4 { 1/4 } else { [x == g] } { x := uniform(0..6); } }
         theorem t on p requires 1/2 ensures [x in 0..2] by superlin(1, p(g = 0), p(g = 1));"],
    );
}

#[test]
fn k_induction_knows_the_states_in_between() {
    proves(
        "",
        &["total program roll() for (goal: int) where goal in 0..3 requires 1/3 ensures [value == goal] {
             span := 1; value, done := 0;
             while done == 0 invariant [span == 1 && value == 0 && done == 0] / 3 within 3 decreases 2 - span
             up_to 1 {
                 span := 2 * span;
                 { value := 2 * value + 1; } [1/2] { value := 2 * value; }
                 if span >= 3 { if value < 3 { done := 1; } else { span := span - 3; value := value - 3; } }
             }
         }"],
    );
}

#[test]
fn k_induction_does_not_assume_the_invariant_in_between() {
    refuses(
        "",
        &["total program p() { x := 0; while true invariant [x == 0] within 2 decreases 1 - x { x := 1 - x; } }"],
    );
}

#[test]
fn an_inner_loop_that_writes_shared_state_is_not_idle() {
    refuses(
        "",
        &["total program p() { t := 0; thread { a := 0; while a != 1 invariant 1 { for k in 0..1 invariant 1 { t :=
             1; } a := t; } } || thread { b := 0; while b != 2 invariant 1 { t := 2; b := t; } } }"],
    );
}

#[test]
fn a_callee_with_a_claim_may_reset_the_cell() {
    refuses(
        "",
        &["total program clear(a: int) requires [a |-> _] ensures [a |-> _] { <a> := 0; }
         total program p(a: int) requires [a |-> 0] { while <a> == 0 invariant [a |-> _] { <a> := 1; clear(a); }
             }"],
    );
}

#[test]
fn total_stays_a_name() {
    proves("", &["total program total(total: int) ensures [within == total] { within := total; up_to := 0; }"]);
}

#[test]
fn an_assertion_before_a_call_says_nothing_of_later_cells() {
    refuses(
        "",
        &["program swap(a: int, b: int) { <a> := 1; await <b> == 1; }
         total program p(a: int, b: int) requires [a |-> 0] ** [b |-> 0] { ghost s := 0; share [b |-> 0] { thread
             requires [a |-> 0] { assert [a |-> 0]; swap(a, b); } || thread { skip; } } }"],
    );
}
