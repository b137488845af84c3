//! A function against a model.

use crate::assert_fails;
use cqsl::bridge::{Comparison, FailureKind::*, Gates, TestRng};
use cqsl::{Int, Limit, chpgcl, ratio};
use rand::{Rng, RngExt};
use std::panic::resume_unwind;

chpgcl! {
    program die(n: int) { x := uniform(1..=n); }
    program racy() { x := 0; { { x := 1; } [1/2] { x := 2; } } || { { x := 3; } [1/2] { skip; } } }
    program risky() { { abort; } [1/4] { x := 1; } }
    program endless() { while !ok { tries := tries + 1; { ok := true; } [1/2] { skip; } } }
    program wide(p: prob) requires p ensures [ok] {
        x := uniform(0..1000000000000); { ok := true; } [p] { ok := false; }
    }
    theorem halved on wide requires p / 2 ensures 1/2 * [ok] by convex(1/2, wide, zero);
}

fn faces(n: u8) -> Comparison<die, Int> {
    Comparison::new(die(n), |end, _| end.x.clone()).runs(2_000)
}

fn sending(percent: u8) -> Comparison<wide, bool> {
    Comparison::new(wide(ratio(percent, 100)), |end, _| end.ok).runs(2_000).max_states(100)
}

#[test]
fn an_impossible_outcome_comes_with_the_seed_that_gives_it_again() {
    let code = |rng: &mut TestRng| Int::from(if rng.random_bool(0.01) { 7 } else { rng.random_range(1..=6) });
    for first in [0, u64::MAX] {
        let words =
            "gave `7`, but the model cannot give that under any scheduler\nnote: the model's outcomes are `1`, `2`";
        let failure = assert_fails(faces(6).seed(first).check(code), Impossible, words);
        assert_eq!(code(&mut TestRng::seeded(failure.seed().unwrap())), 7);
    }
}

#[test]
fn an_outcome_that_never_comes_is_missed() {
    assert_eq!(faces(20).check(|rng| rng.random_range(1..=20).into()).unwrap().limit(), None);
    // The others come only 5% too often, which these runs cannot show.
    let failure = faces(20).check(|rng| rng.random_range(1..=19).into());
    assert_fails(failure, Frequency, "`20` came too seldom: in 0 of 2000 runs");
}

#[test]
fn every_frequency_that_some_scheduler_allows_passes() {
    let last = Comparison::new(racy(), |end, _| end.x.clone()).runs(2_000);
    let code =
        |three: f64| move |rng: &mut TestRng| if rng.random_bool(three) { 3 } else { rng.random_range(1..=2) }.into();
    for three in [0.0, 0.2, 0.5] {
        last.check(code(three)).unwrap();
    }
    let failure = assert_fails(last.check(code(0.6)), Frequency, "its probability is at least 0.25");
    assert!(failure.to_string().contains("0 to 0.5  <- fails") && failure.seed().is_none(), "{failure}");
}

#[test]
fn a_panic_stands_for_an_abort() {
    let code =
        |odds| move |rng: &mut TestRng| if rng.random_bool(odds) { resume_unwind(Box::new("no")) } else { 1.into() };
    let aborting = Comparison::new(risky(), |end, _| end.x.clone()).runs(500);
    aborting.check(code(0.25)).unwrap();
    assert_fails(aborting.check(code(0.5)), Frequency, "`1` came too seldom");
    assert_fails(aborting.check(code(0.0)), Frequency, "`1` came too often");
    let failure =
        assert_fails(faces(1).check(code(0.25)), Panic, "the model does not abort, but the code panicked: no");
    assert!(TestRng::seeded(failure.seed().unwrap()).random_bool(0.25));
}

#[test]
fn a_model_with_no_end_of_states_is_explored_as_far_as_it_matters() {
    let tries = Comparison::new(endless(), |end, _| end.tries.clone()).runs(2_000);
    let code = |odds| move |rng: &mut TestRng| (1..1000).find(|_| rng.random_bool(odds)).unwrap().into();
    assert_eq!(tries.check(code(0.5)).unwrap().limit(), None);
    assert_fails(tries.check(code(0.4)), Frequency, "`1` came too seldom");
    assert_fails(tries.check(|_| 0.into()), Impossible, "the model gives that with probability at most");
}

#[test]
fn a_model_too_large_is_tested_by_its_proved_bound() {
    let proved = sending(80).ensures(|ok| *ok);
    for odds in [0.8, 1.0] {
        assert!(matches!(
            proved.check(|rng| rng.random_bool(odds)).unwrap().limit(),
            Some(Limit::Range | Limit::States(_))
        ));
    }
    assert_fails(proved.check(|rng| rng.random_bool(0.7)), Frequency, "the `ensures` of `wide` came too seldom");

    let weaker = sending(80).theorem(&halved(), |ok| *ok);
    weaker.check(|rng| rng.random_bool(0.4)).unwrap();
    assert_fails(weaker.check(|rng| rng.random_bool(0.3)), Frequency, "its probability is at least 0.4");

    let certain = sending(100).ensures(|ok| *ok).check(|rng| rng.random_bool(0.99));
    assert!(assert_fails(certain, Impossible, "is proved to hold with probability 1").seed().is_some());
}

#[test]
fn a_test_that_could_not_fail_is_no_success() {
    assert_fails(sending(80).check(|_| true), TooLarge, "with `.ensures(");
    assert_fails(sending(0).ensures(|ok| *ok).check(|_| true), TooLarge, "too low for any code to fail it");
}

#[test]
fn a_wrong_setting_is_not_blamed_on_the_code() {
    assert_fails(faces(1).runs(0).check(|_| 1.into()), Setup, "at least one run");
    for confidence in [0.0, 1.0, 99.0, f64::NAN] {
        assert_fails(faces(1).confidence(confidence).check(|_| 1.into()), Setup, "strictly between 0 and 1");
    }
    assert_fails(faces(1).ensures(|_| true).check(|_| 1.into()), Setup, "has no bound");
    assert_fails(sending(101).check(|_| true), Setup, "must be a `prob`");
    assert_fails(sending(80).ensures(|ok| !ok).check(|_| true), Setup, "is false of `true`");
}

#[test]
fn free_gates_draw_as_the_model_does() {
    for n in [1, 5, 8] {
        faces(n).check(|rng| Gates::free(rng).thread(1).uniform(1..=n.into()).into()).unwrap();
    }
    let mut gate = Gates::free(&mut TestRng::seeded(0)).thread(0);
    assert_ne!(gate.choose(i64::MIN..=i64::MAX), gate.choose(i64::MIN..=i64::MAX));
    assert!(gate.flip(1.0) && !gate.flip(0.0));
}

#[test]
fn the_stream_of_a_seed_never_changes() {
    let (mut rng, mut bytes) = (TestRng::seeded(0), [0; 9]);
    rng.clone().fill_bytes(&mut bytes);
    assert_eq!([rng.next_u64(), rng.next_u64()], [0xa706_dd2f_4d19_7e6f, 0xb382_a305_f441_4f5e]);
    assert_eq!(bytes, [111, 126, 25, 77, 47, 221, 6, 167, 94]);
}
