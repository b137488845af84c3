//! The results of a callee that claims nothing are assigned in its last step, if no other thread names the targets.

use crate::{errors, proves, refuses};

const CALLEES: &str = "
    program bump(c: int) -> old { atomic { old := <c>; <c> := old + 1; } }
    program twice(c: int) -> old { old := bump(c); }
    program once(c: int) -> won { if <c> > 0 { return; } atomic { won := 1 - <c>; <c> := 1; } }
    program bump_and_wait(c: int) -> old { atomic { old := <c>; <c> := old + 1; } idle := 0; }";

fn counting(callee: &str, beside: &str, fact: &str) -> String {
    format!(
        "program p(c: int) requires [c |-> 0] ensures [c |-> _] {{ x := -1; ghost s := 0;
         share [c |-> s] * [{fact}] {{
         thread requires [s == 0] * [emp] ensures [emp] {{ x := {callee}(c); ghost s := 1; }}
         || thread ensures [emp] {{ {beside} }} }} }}"
    )
}

#[test]
fn results_and_ghost_code_join_the_last_step() {
    let cases = ["bump", "twice"].map(|callee| counting(callee, "y := <c>;", "x == s - 1"));
    proves(CALLEES, &[&cases[0], &cases[1], &counting("once", "y := <c>;", "x == 2 * s - 1")]);
    refuses(
        CALLEES,
        &[
            &counting("bump", "skip;", "x == 2 * s - 1"),
            &counting("once", "skip;", "x == s - 1"),
            &counting("bump_and_wait", "skip;", "true"),
        ],
    );
}

#[test]
fn an_early_return_assigns_the_results_too() {
    let program = |value: i32| {
        format!(
            "program p(c: int) requires [c |-> 1] ensures [c |-> 1] * [x == {value}] {{ x := 5;
             share [c |-> 1] {{ thread ensures [x == {value}] * [emp] {{ x := once(c); }} || thread ensures [emp] {{ skip; }} }} }}"
        )
    };
    proves(CALLEES, &[&program(0)]);
    refuses(CALLEES, &[&program(5), &program(1)]);
}

#[test]
fn another_thread_can_see_that_a_target_is_not_yet_assigned() {
    let late = "atomic { if <c> == 1 && x < 0 { abort; } }";
    let nested = format!("thread {{ {late} }} || thread {{ skip; }}");
    refuses(CALLEES, &[&counting("bump", late, "x == s - 1"), &counting("twice", &nested, "x == s - 1")]);
    refuses(
        CALLEES,
        &["program p(c: int) requires [c |-> 0] ensures [c |-> 2] * [x == 1] { x := -1;
           share [c |-> x + 1] * [x + 1 == sum i { s }] {
           thread i in 0..2 requires [emp] ensures [s == 1] * [emp] { x := bump(c); ghost s := 1; } } }"],
    );
}

#[test]
fn a_spin_on_a_result_ends_only_if_the_result_can_change() {
    let program = |release: &str| {
        format!(
            "program swap(c: int) -> old {{ atomic {{ old := <c>; <c> := 0; }} }}
             total program p(c: int) requires [c |-> 0] ensures [c |-> _] {{ got := 0; ghost s := 0;
             share [c |-> [s == 1 && got == 0] * {release}] * [got == 0 || s == 1] {{
             thread requires [s == 0] * [emp] ensures [s == 1] * [emp] {{ <c> := {release}; ghost s := 1; }}
             || thread requires [emp] ensures [emp] {{ while got == 0 invariant [emp] {{ got := swap(c); }} }} }} }}"
        )
    };
    proves("", &[&program("1")]);
    assert!(errors(&program("0")).iter().any(|error| error.message.contains("deadlock")));
}

#[test]
fn a_call_that_only_flips_coins_is_one_step() {
    let callees = "
        program flip() -> side { { side := 1; } [1/2] { side := 0; } }
        program steered() -> side { side := flip(); either { skip; } or { side := 1 - side; } }
        program shown(c: int) -> side { side := flip(); <c> := side; }";
    // Neither coin is bad by itself, so the weight has to move with it.
    let matching = |call: &str, beside: &str, bound: &str| {
        format!(
            "program p(c: int) requires {bound} * [c |-> 0] ensures [x + y >= 1] {{ ghost s, t := 0;
             share (1 - (if s == 0 {{ 1/2 }} else {{ [x < 1] }}) * (if t == 0 {{ 1/2 }} else {{ [y < 1] }}))
                 * [(s == 0 || x >= 0) && (t == 0 || y >= 0)] * [c |-> _] {{
             thread requires [s == 0] ensures [s == 1] {{ x := {call}; ghost s := 1; }}
             || thread requires [t == 0] ensures [t == 1] {{ y := flip(); ghost t := 1; {beside} }} }} }}"
        )
    };
    proves(callees, &[&matching("flip()", "", "3/4")]);
    let seen = matching("flip()", "z := x;", "3/4");
    refuses(
        callees,
        &[&matching("flip()", "", "4/5"), &matching("steered()", "", "3/4"), &matching("shown(c)", "", "3/4"), &seen],
    );
}
