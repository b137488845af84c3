//! Parameters and initial heaps.

use cqsl::{Array, BigInt, ErrorKind, RoundRobin, Set, chpgcl, ratio};

chpgcl! {
    program typed(n: int, r: real, p: prob, b: bool, S: set) where n >= 0 && r != 7 { x := count(S, 0..=n); }
    program cell() { x := <1>; }
    program listed() for (A: array) requires 0 ensures [A[1] == 7] { skip; }
    theorem also_listed on listed for (B: array) requires 0 ensures [B[1] == 7] by zero;
}

#[test]
fn an_array_is_indexed_from_zero_or_by_pairs() {
    assert_eq!(listed().given("A", Array::from([3, 7])).explore().unwrap().wlp().unwrap(), ratio(1, 1));
    assert_eq!(listed().given("A", Array::from(vec![7, 3])).explore().unwrap().wlp().unwrap(), ratio(0, 1));
    assert_eq!(listed().given("A", Array::from_pairs([(1, 7)])).explore().unwrap().wlp().unwrap(), ratio(1, 1));
    let run = listed().run(RoundRobin).unwrap();
    assert_eq!(run.postexpectation_of(&also_listed([3, 7])).unwrap(), Some(ratio(1, 1)));
    assert_eq!(run.postexpectation_of(&also_listed(vec![7, 3])).unwrap(), Some(ratio(0, 1)));
    let error = listed().given("A", [3, 7]).bound().unwrap_err();
    assert_eq!(error.to_string(), "`A` must be an `array`, such as `Array::from([3, 1, 4])`, but it is set(3, 7)");
}

#[test]
fn each_type_takes_the_rust_values_that_fit() {
    let vars = typed(3u8, -2, ratio(1, 2), true, 2..9).run(RoundRobin).unwrap().vars();
    assert_eq!((vars.r, vars.p, vars.b, vars.S), (ratio(-2, 1), ratio(1, 2), true, Set::from(2..=8)));
    assert_eq!(vars.x, 2);
    let big = BigInt::from(u128::MAX) + 1u8;
    assert_eq!(typed(&big, ratio(1, 0), 1, false, [5, 1]).run(RoundRobin).unwrap().vars().n, big);
}

#[test]
fn a_value_outside_its_type_or_condition_is_an_error() {
    let error = typed(1, 0, ratio(3, 2), true, 0..0).run(RoundRobin).unwrap_err();
    assert_eq!(error.to_string(), "`p` must be a `prob`, in 0..=1, but it is 3/2");
    let error = typed(-1, 0, 0, true, 0..0).run(RoundRobin).unwrap_err();
    assert_eq!(error.to_string(), "the `where` of `typed` needs `n >= 0`, which is false for n = -1");
    let model = typed(1, 0, 0, true, 0..0);
    assert_eq!(model.clone().given("r", 7).run(RoundRobin).unwrap_err().kind(), ErrorKind::Condition);
    assert_eq!(model.clone().given("n", true).run(RoundRobin).unwrap_err().kind(), ErrorKind::Argument);
    assert_eq!(model.given("x", 1).run(RoundRobin).unwrap_err().kind(), ErrorKind::Argument);
}

#[test]
fn a_fraction_that_was_built_raw_is_reduced() {
    let raw = |numerator: i32, denominator: i32| cqsl::BigRational::new_raw(numerator.into(), denominator.into());
    let vars = typed(0, raw(1, 0), raw(-2, -4), true, 0..0).run(RoundRobin).unwrap().vars();
    assert_eq!((vars.r.to_string(), vars.p.to_string()), ("0".into(), "1/2".into()));
}

#[test]
fn addresses_are_distinct_and_above_zero() {
    for heap in [[(0, 1), (1, 1)], [(1, 1), (-1, 1)], [(1, 1), (1, 1)]] {
        assert_eq!(cell().heap(heap).run(RoundRobin).unwrap_err().kind(), ErrorKind::Heap);
    }
}

#[test]
fn a_run_can_start_from_the_heap_of_another() {
    let first = cell().heap([(1, 7)]).run(RoundRobin).unwrap();
    assert_eq!(cell().heap(first.heap()).run(RoundRobin).unwrap().vars().x, 7);
}

#[test]
fn a_program_without_a_claim_has_no_bound() {
    assert_eq!(cell().bound().unwrap_err().kind(), ErrorKind::NoClaim);
    assert!(cell().claim().is_none());
}

#[test]
fn models_and_runs_move_between_threads() {
    let model = cell().heap([(1, 7)]);
    let run = std::thread::scope(|scope| scope.spawn(|| model.run(RoundRobin)).join().unwrap());
    assert_eq!(run.unwrap().vars().x, 7);
}
