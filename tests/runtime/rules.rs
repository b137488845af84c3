//! A test for each rule of the small-step semantics.

use cqsl::Rule::*;
use cqsl::{AbortReason, Model, Outcome, Random, RoundRobin, Rule, Run, Scripted, Variables, chpgcl, ratio};

chpgcl! {
    program assign(a: int) { x, y := a + 1; }
    program lookup(a: int) { x := <a>; }
    program mutate(a: int) { <a> := 5; }
    program release(a: int) { free(a); }
    program allocate(x: int) { x := new(x, 8); }
    program sequence(a: int, b: int) { x := <a>; skip; { y := <b>; } z := x + y; }
    program branch(b: bool) { if b { x := 1; } else { x := 2; } }
    program repeat(n: int) { while i < n { i := i + 1; } }
    program endless() { diverge; x := 1; }
    program fail() { abort; x := 1; }
    program nothing() { skip; }
    program choose(p: real) { { x := 1; } [p] { x := 2; } }
    program draw() { x := uniform(-1..=1); }
    program region(a: int) { atomic { x := <a>; atomic { <a> := x + 1; } x := x + 1; } }
    program stuck() { { atomic { x := 1; <1> := 1; free(2); diverge; } } || { y := <1>; z := <2>; } }
    program spinning() { atomic { <1> := 5; while x != 3 { x := 1 - x; } } }
    program both(a: int, b: int) { { x := <a>; } || { y := <b>; } z := 1; }
}

fn run<V: Variables>(model: Model<V>) -> Run<V> {
    model.run(RoundRobin).unwrap()
}

fn rules<V: Variables>(run: &Run<V>) -> Vec<Rule> {
    run.trace().iter().map(|step| step.rule()).collect()
}

fn abort<V: Variables>(run: &Run<V>) -> (usize, AbortReason) {
    let Outcome::Aborted(abort) = run.outcome() else { panic!("{}", run.outcome()) };
    (abort.thread, abort.reason.clone())
}

#[test]
fn assign_writes_every_target_in_one_step() {
    let run = run(assign(4));
    assert_eq!(rules(&run), [Assign]);
    assert!(run.ended() && run.vars().x == 5 && run.vars().y == 5 && run.vars().a == 4);
}

#[test]
fn lookup_reads_a_cell() {
    let run = run(lookup(2).heap([(1, 6), (2, 7)]));
    assert_eq!((rules(&run), run.vars().x), (vec![Read], 7.into()));
}

#[test]
fn lookup_abt() {
    assert_eq!(abort(&run(lookup(2).heap([(1, 6)]))), (0, AbortReason::Read(2.into())));
}

#[test]
fn mut_writes_one_cell() {
    let run = run(mutate(2).heap([(1, 6), (2, 7)]));
    assert_eq!((rules(&run), run.cell(1), run.cell(2)), (vec![Write], Some(6.into()), Some(5.into())));
}

#[test]
fn mut_abt() {
    let run = run(mutate(0));
    assert_eq!(abort(&run), (0, AbortReason::Write(0.into())));
    assert!(run.heap().is_empty());
}

#[test]
fn free_removes_one_cell() {
    let run = run(release(1).heap([(1, 6), (2, 7)]));
    assert_eq!((rules(&run), run.cell(1), run.cell(2)), (vec![Free], None, Some(7.into())));
}

#[test]
fn free_abt() {
    assert_eq!(abort(&run(release(3))), (0, AbortReason::Free(3.into())));
}

#[test]
fn alloc_fills_the_lowest_block_that_fits_from_the_old_stack() {
    let run = run(allocate(9).heap([(2, 0), (5, 0)]));
    assert_eq!((rules(&run), run.vars().x), (vec![New], 3.into()));
    assert_eq!((run.cell(3), run.cell(4), run.heap().len()), (Some(9.into()), Some(8.into()), 4));
}

#[test]
fn seq_and_seq_end_take_no_step_of_their_own() {
    let run = run(sequence(1, 2).heap([(1, 3), (2, 4)]));
    assert_eq!((rules(&run), run.vars().z), (vec![Read, Read, Assign], 7.into()));
}

#[test]
fn seq_abt() {
    assert_eq!(rules(&run(sequence(1, 2).heap([(2, 4)]))), [Abort]);
}

#[test]
fn seq_end_abt() {
    assert_eq!(rules(&run(sequence(1, 2).heap([(1, 3)]))), [Read, Abort]);
}

#[test]
fn if_t() {
    let run = run(branch(true));
    assert_eq!((rules(&run), run.vars().x), (vec![IfTrue, Assign], 1.into()));
}

#[test]
fn if_f() {
    let run = run(branch(false));
    assert_eq!((rules(&run), run.vars().x), (vec![IfFalse, Assign], 2.into()));
}

#[test]
fn while_t() {
    assert_eq!(rules(&run(repeat(2))), [WhileTrue, Assign, WhileTrue, Assign, WhileFalse]);
}

#[test]
fn while_f() {
    assert_eq!(rules(&run(repeat(0))), [WhileFalse]);
}

#[test]
fn div_stays_where_it_is() {
    let run = run(endless().step_limit(3));
    assert_eq!((rules(&run), run.outcome(), run.vars().x), (vec![Diverge; 3], &Outcome::OutOfSteps, 0.into()));
}

#[test]
fn abort_stops_the_program() {
    let run = run(fail());
    assert_eq!((abort(&run), run.vars().x), ((0, AbortReason::Statement), 0.into()));
}

#[test]
fn skip_has_ended() {
    assert!(run(nothing().step_limit(0)).ended());
}

#[test]
fn prob_l() {
    let run = run(choose(1));
    assert_eq!((rules(&run), run.vars().x), (vec![ChooseLeft, Assign], 1.into()));
}

#[test]
fn prob_r() {
    let run = run(choose(0));
    assert_eq!((rules(&run), run.vars().x), (vec![ChooseRight, Assign], 2.into()));
}

#[test]
fn a_weight_outside_the_unit_interval_aborts() {
    for weight in [ratio(3, 2), ratio(-1, 2)] {
        assert_eq!(abort(&run(choose(&weight))), (0, AbortReason::Probability(weight)));
    }
}

#[test]
fn coins_fall_with_their_probability() {
    let huge = cqsl::BigInt::from(1) << 70u32;
    for weight in [ratio(1, 3), ratio(&huge, &huge * 3 + 1)] {
        let model = choose(weight);
        let left = (0..3000).filter(|seed| model.run(Random::seeded(*seed)).unwrap().vars().x == 1).count();
        assert!((900..1100).contains(&left), "{left}");
    }
}

#[test]
fn uniform_draws_each_value_alike() {
    let draws: Vec<_> = (0..3000).map(|seed| draw().run(Random::seeded(seed)).unwrap().vars().x).collect();
    let counts = [-1, 0, 1].map(|value| draws.iter().filter(|x| **x == value).count());
    assert!(counts.iter().sum::<usize>() == 3000 && counts.iter().all(|count| (900..1100).contains(count)));
}

#[test]
fn atom_end_is_one_step() {
    let run = run(region(1).heap([(1, 4)]));
    assert_eq!((rules(&run), run.vars().x, run.cell(1)), (vec![Atomic], 5.into(), Some(5.into())));
    assert_eq!(run.steps(), 4);
}

#[test]
fn atom_abt() {
    assert_eq!(abort(&run(region(1))), (0, AbortReason::Read(1.into())));
}

#[test]
fn atom_loop_takes_back_its_writes_and_the_others_run_on() {
    let run = run(stuck().heap([(1, 7), (2, 8)]).step_limit(10));
    assert_eq!(rules(&run), [AtomicDiverge, Read, Diverge, Read, Diverge, Diverge]);
    assert!(run.vars().x == 0 && run.vars().y == 7 && run.vars().z == 8);
}

#[test]
fn atom_loop_applies_to_a_loop_that_repeats_a_state() {
    let run = run(spinning().heap([(1, 7)]).step_limit(200));
    assert_eq!((&rules(&run)[..2], run.cell(1)), (&[AtomicDiverge, Diverge][..], Some(7.into())));
}

#[test]
fn con_l_con_r_and_con_end() {
    for order in [[1, 2, 0, 0], [2, 1, 0, 0]] {
        let run = both(1, 2).heap([(1, 3), (2, 4)]).run(Scripted::new(order)).unwrap();
        assert_eq!(rules(&run), [Read, Read, Join, Assign]);
        assert!(run.trace().iter().map(|step| step.thread()).eq(order));
        assert!(run.ended() && run.vars().x == 3 && run.vars().y == 4);
    }
}

#[test]
fn con_l_abt() {
    assert_eq!(abort(&run(both(1, 2).heap([(2, 0)]))), (1, AbortReason::Read(1.into())));
}

#[test]
fn con_r_abt() {
    assert_eq!(abort(&run(both(1, 2).heap([(1, 0)]))), (2, AbortReason::Read(2.into())));
}
