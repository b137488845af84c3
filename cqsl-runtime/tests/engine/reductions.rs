//! What each reduction saves, and the cases in which it must hold back.

use crate::support::Subject;
use cqsl_runtime::BigInt;
use cqsl_runtime::explore::solve::Termination::{Always, Fair, No};

fn is(value: &BigInt, expected: i64) -> bool {
    *value == expected.into()
}

#[test]
fn a_pipeline_needs_few_states() {
    let body = "y1, y2, y3 := 7;
        { while y1 >= 0 { { x1 := 1; } [0.5] { x1 := 2; } <1 + y1> := x1; y1 := y1 - 1; } }
        || { while y2 >= 0 {
            x2 := <1 + y2>;
            if x2 != 0 { { <9 + y2> := x2; } [0.9] { <9 + y2> := -1; } y2 := y2 - 1; }
        } }
        || { while y3 >= 0 { x3 := <9 + y3>; if x3 != 0 { if x3 != -1 { l := l + 1; } y3 := y3 - 1; } } }";
    let cells: Vec<(i64, i64)> = (1..=16).map(|address| (address, 0)).collect();
    let space = Subject::new(body, &cells).asking(&["l"], |l| is(&l[0], 8)).space();
    assert_eq!(crate::support::solution(&space.mdp).wlp.exact().unwrap().to_string(), "43046721/100000000");
    assert!(space.mdp.state_count() < 2_000, "{}", space.mdp.state_count());
}

#[test]
fn threads_on_their_own_cells_do_not_interleave() {
    let thread = |n| format!("{{ while i{n} < 20 {{ x{n} := <{n}>; <{n}> := x{n} + 1; i{n} := i{n} + 1; }} }}");
    let body = format!("{} || {} || {}; x := <2>;", thread(1), thread(2), thread(3));
    let subject = Subject::new(&body, &[(1, 0), (2, 0), (3, 0)]).asking(&["x"], |x| is(&x[0], 20));
    assert!(subject.expect("1", "0", Always) < 130);
}

#[test]
fn a_scheduler_sees_a_coin_before_the_step_that_follows_it() {
    let body = "{ { x := 0; } [1/2] { x := 1; } <1> := 1; } || { y := <1>; }";
    Subject::new(body, &[(1, 0)]).asking(&["x", "y"], |v| v[0] == v[1]).expect("0", "0", Always);
}

#[test]
fn an_allocator_sees_the_coins_of_other_threads() {
    let mut subject =
        Subject::new("{ x := new(0); } || { y := uniform(1..=2); }", &[]).asking(&["x", "y"], |v| v[0] == v[1]);
    subject.expect("1/2", "0", Always);
    subject.options.addresses = 2;
    subject.expect("0", "0", Always);
}

#[test]
fn an_endless_loop_does_not_hide_the_other_threads() {
    for endless in ["while true { }", "while true { x := 1 - x; }", "while true { x := <1>; <1> := 1 - x; }"] {
        let body = format!("{{ {endless} }} || {{ {{ abort; }} [1/3] {{ skip; }} }}");
        Subject::new(&body, &[(1, 0)]).expect("2/3", "1/3", No);
    }
}

#[test]
fn an_abort_does_not_hide_that_another_thread_can_run_for_ever() {
    Subject::new("{ abort; } || { while true { x := <1>; <1> := 1 - x; } }", &[(1, 0)]).expect("0", "1", Fair);
}

#[test]
fn a_waiting_thread_that_a_third_can_wake_still_races() {
    let body = "{ <2> := 1; } || { while x == 0 { x := <1>; } y := <2>; } || { <1> := 1; }";
    Subject::new(body, &[(1, 0), (2, 0)]).asking(&["y"], |y| is(&y[0], 1)).expect("0", "0", Fair);
}

#[test]
fn regions_loop_and_diverge() {
    let ruin = "x := 3; atomic { while 0 < x < 10 { { x := x + 1; } [1/2] { x := x - 1; } } }";
    assert!(Subject::new(ruin, &[]).asking(&["x"], |x| is(&x[0], 10)).expect("3/10", "0", Always) <= 3);
    for endless in ["diverge;", "while true { }", "while true { y := uniform(0..=1); <1> := y; }"] {
        let body = format!("{{ atomic {{ <1> := 1; {endless} }} }} || {{ x := <1>; if x == 1 {{ abort; }} }}");
        Subject::new(&body, &[(1, 0)]).expect("1", "0", No);
    }
}

#[test]
fn draws_that_come_to_the_same_are_one_outcome() {
    let subject = Subject::new("x := uniform(1..=10000); y := [x <= 7];", &[]).asking(&["y"], |y| is(&y[0], 1));
    assert_eq!(subject.expect("7/10000", "0", Always), 3);
    let unread = Subject::new("x := uniform(0..=1000000000000000000000000000000); x := 1;", &[]).space();
    assert_eq!((unread.limit, unread.mdp.state_count()), (None, 2));
}

#[test]
fn integers_do_not_wrap() {
    let body = "x := -1; while i < 70 { x := 2 * x; i := i + 1; } <1> := x; y := <1>; y := div(y, 1073741824);";
    Subject::new(body, &[(1, 0)]).asking(&["y"], |y| is(&y[0], -(1 << 40))).expect("1", "0", Always);
}

#[test]
fn a_state_is_described_by_what_matters() {
    let space = Subject::new("x := 5; z := 6;\n{ y := <2>;\n<y> := x; }\n|| { diverge; }", &[(1, 7), (2, 1)]).space();
    assert_eq!(space.describe(0), "thread 1 on line 2, thread 2 diverges; x = 5; <1> = _, <2> = 1");
}

#[test]
fn an_address_that_another_thread_can_change_keeps_every_cell() {
    let siblings = "s := 1; { y := <1>; z := <s>; } || { s := 2; }";
    let child = "s := 1; { y := <1>; s := 2; } || { skip; }; z := <s>;";
    for body in [siblings, child] {
        Subject::new(body, &[(1, 7), (2, 7)]).asking(&["z"], |z| is(&z[0], 7)).expect("1", "0", Always);
    }
}

#[test]
fn a_region_races_on_its_variables() {
    Subject::new("{ atomic { s := 1; } } || { y := s; }", &[])
        .asking(&["y"], |y| is(&y[0], 1))
        .expect("0", "0", Always);
}

#[test]
fn the_policy_knows_the_first_round_of_an_endless_local_loop() {
    Subject::new("x := 0; while x == 0 { y := 1; }", &[]).asking(&["y"], |_| false).expect("1", "0", No);
}

#[test]
fn a_thread_that_may_stay_or_move_does_not_wait() {
    let body = "{ if <1> == 1 { abort; } } || { while true { either { } or { <1> := 1; } } }";
    Subject::new(body, &[(1, 0)]).expect("0", "1", No);
}

#[test]
fn a_read_in_an_expression_races() {
    for reader in ["y := <1> + 0;", "y := sum(<1>);", "await true { y := <1> + 0; }", "y := uniform(<1>..=<1>);"] {
        for body in [format!("{{ {reader} }} || {{ <1> := 1; }}"), format!("{{ <1> := 1; }} || {{ {reader} }}")] {
            Subject::new(&body, &[(1, 0)]).asking(&["y"], |y| is(&y[0], 0)).expect("0", "0", Always);
            Subject::new(&body, &[(1, 0)]).asking(&["y"], |y| is(&y[0], 1)).expect("0", "0", Always);
        }
    }
}

#[test]
fn a_thread_that_runs_alone_stops_only_to_draw() {
    let body = "for i in 0..20 { x := <1>; <1> := x + <2>; } { free(1); } [1/4] { skip; } y := <1>;";
    let subject = Subject::new(body, &[(1, 0), (2, 1)]).asking(&["y"], |y| is(&y[0], 20));
    assert_eq!(subject.expect("3/4", "1/4", Always), 3);
    Subject::new("x := <1>;", &[]).expect("0", "1", Always);
    Subject::new("x := uniform(1..=4); y := <x>;", &[(1, 0)]).expect("1/4", "3/4", Always);
}

#[test]
fn a_loop_that_changes_only_cells_is_not_taken_for_endless() {
    let subject = Subject::new("while <1> < 200 { <1> := <1> + 1; } x := <1>;", &[(1, 0)]);
    subject.asking(&["x"], |x| is(&x[0], 201)).expect("0", "0", Always);
    let endless = crate::support::model("program it() { while true { <1> := 1 - <1>; } }").heap([(1, 0)]);
    assert_eq!(endless.explore().unwrap().stuck_run().unwrap().unwrap().threads().len(), 1);
}
