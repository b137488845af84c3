//! A real retry function, tested against its model. Two slips are caught: one gives an outcome that the model cannot, and
//! one only changes the odds. Run with `cargo run --example real_retry`.

use cqsl::bridge::{Comparison, Failure, FailureKind, TestRng};
use cqsl::{Int, chpgcl, prob};
use rand::{Rng, RngExt};

chpgcl! {
    program retrying(p: prob, limit: int) where limit >= 0 requires 1 - pow(1 - p, limit) ensures [ok] {
        ok := false; tries := 0;
        while !ok && tries < limit
            invariant if ok { 1 } else if tries <= limit { 1 - pow(1 - p, limit - tries) } else { 0 }
        {
            tries := tries + 1;
            { ok := true; } [p] { skip; }
        }
    }
}

/// Calls `attempt` until it succeeds, at most `limit` times. Gives the first success, and the number of calls.
fn retry<T, E>(limit: u32, mut attempt: impl FnMut() -> Result<T, E>) -> (Option<T>, u32) {
    for tries in 1..=limit {
        if let Ok(value) = attempt() {
            return (Some(value), tries);
        }
    }
    (None, limit)
}

/// Stands in for the network.
fn send(delivery: f64, rng: &mut impl Rng) -> Result<(), &'static str> {
    if rng.random_bool(delivery) { Ok(()) } else { Err("timed out") }
}

fn outcome(delivery: f64, limit: u32, rng: &mut impl Rng) -> (bool, Int) {
    let (reply, tries) = retry(limit, || send(delivery, rng));
    (reply.is_some(), tries.into())
}

fn main() -> Result<(), Failure> {
    let three = Comparison::new(retrying(prob(0.6)?, 3), |end, _| (end.ok, end.tries.clone()));
    println!("Three tries:\n{}\n", three.check(|rng| outcome(0.6, 3, rng))?);

    let one_more = three.check(|rng| outcome(0.6, 4, rng)).expect_err("the model stops at three");
    let seed = one_more.seed().expect("one run is at fault");
    assert_eq!(outcome(0.6, 4, &mut TestRng::seeded(seed)).1, 4);
    println!("One try too many: {one_more}\n");

    let lossier = three.check(|rng| outcome(0.55, 3, rng)).expect_err("the odds differ");
    assert_eq!(lossier.kind(), FailureKind::Frequency);
    println!("A worse network: {lossier}\n");

    // Kept to few states, this instance is too large to explore. The proof holds for every size.
    let patient = Comparison::new(retrying(prob(0.02)?, 50), |end, _| end.ok).max_states(50).ensures(|ok| *ok);
    let agreement = patient.check(|rng| outcome(0.02, 50, rng).0)?;
    assert!(agreement.limit().is_some());
    println!("Fifty tries:\n{agreement}");
    Ok(())
}

#[test]
fn the_function_passes_and_its_slips_do_not() -> Result<(), Failure> {
    main()
}
