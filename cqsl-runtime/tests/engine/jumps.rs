//! `break`, `continue` and `return`, where the reductions look at loops.

use crate::support::{Subject, model};
use cqsl_runtime::explore::solve::Termination::{Always, Fair, No};

#[test]
fn a_loop_that_only_continues_never_ends_and_hides_no_other_thread() {
    Subject::new("loop { continue; }", &[]).expect("1", "0", No);
    Subject::new("atomic { loop { continue; } }", &[]).expect("1", "0", No);
    Subject::new("{ loop { continue; } } || { abort; }", &[]).expect("0", "1", Fair);
    Subject::new("thread _ in 0..3 { loop { loop { break; } continue; } } || { abort; }", &[]).expect("0", "1", Fair);
}

#[test]
fn a_stale_test_may_lead_to_a_break() {
    let body = "x, z := 0; { while x == 0 { if x == 1 { z := 1; break; } } } || { x := 1; }";
    Subject::new(body, &[]).asking(&["z"], |z| z[0] == 0.into()).expect("0", "0", Fair);
}

#[test]
fn a_callee_returns_from_a_loop_within_an_atomic_region() {
    let callee = "program first() -> k { for k in 0..3 { { return; } [1/2] { continue; } abort; } }";
    let subject =
        Subject::with_items("thread _ in 0..2 { atomic { k := first(); <1> += k; } } s := <1>;", callee, &[(1, 0)]);
    // 0 + 3, 1 + 2, and each the other way round.
    subject.asking(&["s"], |s| s[0] == 3.into()).expect("3/16", "0", Always);
}

#[test]
fn a_saved_scheduler_tells_the_rounds_of_an_unnamed_index_apart() {
    let model = model("program it() { for _ in 0..2 { either { return; } or { continue; } } abort; }");
    let saved = model.explorer().event(|_, _| true).explore().unwrap().worst_scheduler().save().unwrap();
    assert!(saved.contains("_#1=0") && saved.contains("_#1=1"), "{saved}");
    assert!(!model.run(model.load_scheduler(&saved).unwrap()).unwrap().ended());
}
