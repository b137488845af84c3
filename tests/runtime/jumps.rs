//! `break`, `continue`, `return`, `loop`, `+=` and `_` in a run.

use cqsl::Rule::*;
use cqsl::{Model, RoundRobin, Rule, Variables, chpgcl, ratio};

chpgcl! {
    program leave() { loop { x += 1; break; } y := 1; }
    program odd(n: int) { for i in 0..n { if i % 2 == 0 { continue; } if i > 5 { break; } sum += i; } }
    program root(n: int) -> r { loop { for _ in 0..1 { if r * r >= n { return; } } r += 1; } }
    program caller() { a := root(10); b := root(4); return; }
    program update(a: int) { <<a>> += 5; a[1] *= 2; }
    program grid() { for _ in 0..2 { for _ in 0..3 { n += 1; } } }
    program crowd() { n := 0; thread _ in 0..2 { thread _ in 0..2 { for _ in 0..2 { n += 1; } } } }
    program die() { loop { face := uniform(0..8); if face >= 6 { continue; } break; } }
}

fn rules<V: Variables>(model: Model<V>) -> Vec<Rule> {
    model.run(RoundRobin).unwrap().trace().iter().map(|step| step.rule()).collect()
}

#[test]
fn a_jump_takes_no_step() {
    assert_eq!(rules(leave()), [WhileTrue, Assign, Assign]);
}

#[test]
fn continue_raises_the_index_and_break_does_not() {
    let end = |n| odd(n).run(RoundRobin).map(|run| (run.vars().i.clone(), run.vars().sum.clone())).unwrap();
    assert_eq!(end(5), (5.into(), 4.into()));
    assert_eq!(end(100), (7.into(), 9.into()));
}

#[test]
fn return_ends_the_callee_alone() {
    let run = caller().run(RoundRobin).unwrap();
    assert!(run.ended() && run.vars().a == 4 && run.vars().b == 2);
}

#[test]
fn an_update_is_one_step() {
    let model = update(1).heap([(1, 2), (2, 3)]);
    assert_eq!(rules(model.clone()), [Write, Write]);
    assert_eq!(model.run(RoundRobin).unwrap().heap()[&2.into()], 16.into());
}

#[test]
fn each_unnamed_index_is_its_own_and_no_field() {
    assert_eq!(format!("{:?}", grid().run(RoundRobin).unwrap().vars()), "grid { n: 6 }");
    let found = crowd().explorer().event(|end, _| end.n == 8).explore().unwrap();
    assert_eq!(found.wlp().unwrap(), ratio(1, 1));
}

#[test]
fn rejection_sampling_is_fair() {
    let found = die().explorer().event(|end, _| end.face == 3).explore().unwrap();
    assert_eq!(found.wlp().unwrap(), ratio(1, 6));
}
