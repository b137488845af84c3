//! The shop of the book, on real threads. The explorer finds the run that oversells, and gates force it on the code. Then
//! code and model are mended. Run with `cargo run --example real_shop`.

use cqsl::bridge::{Comparison, Failure, FailureKind, Gate, Gates, Script};
use cqsl::{Random, chpgcl};
use std::sync::atomic::{AtomicI64, Ordering::SeqCst};
use std::thread;

chpgcl! {
    pred stock(c: int) { sup n { [n >= 0] * [c |-> n] } }

    program shop(c: int) requires 1/4 * [c |-> 1] ensures stock(c) {
        share stock(c) {
            thread ensures [emp] {
                { a := <c>; if a > 0 { a := <c>; <c> := a - 1; } } [1/2] { skip; }
            } || thread ensures [emp] {
                { b := <c>; if b > 0 { b := <c>; <c> := b - 1; } } [1/2] { skip; }
            }
        }
    }

    program mended_shop(c: int) requires 1 * [c |-> 1] ensures stock(c) {
        share stock(c) {
            thread ensures [emp] {
                { atomic { a := <c>; if a > 0 { <c> := a - 1; } } } [1/2] { skip; }
            } || thread ensures [emp] {
                { atomic { b := <c>; if b > 0 { <c> := b - 1; } } } [1/2] { skip; }
            }
        }
    }
}

fn customer(stock: &AtomicI64, mut gate: Gate) {
    if gate.flip(0.5) && gate.access(|| stock.load(SeqCst)) > 0 {
        let left = gate.access(|| stock.load(SeqCst));
        gate.access(|| stock.store(left - 1, SeqCst));
    }
}

/// Looks and takes in one step.
fn mended_customer(stock: &AtomicI64, mut gate: Gate) {
    if gate.flip(0.5) {
        let _ = gate.access(|| stock.fetch_update(SeqCst, SeqCst, |left| (left > 0).then(|| left - 1)));
    }
}

/// The stock once two customers have had their chance of the last item.
fn sell(customer: fn(&AtomicI64, Gate), gates: &Gates) -> i64 {
    let stock = &AtomicI64::new(1);
    thread::scope(|scope| {
        for gate in [gates.thread(1), gates.thread(2)] {
            scope.spawn(move || customer(stock, gate));
        }
    });
    stock.load(SeqCst)
}

fn main() -> Result<(), Failure> {
    let worst = shop(1).heap([(1, 1)]).explore()?.worst_run()?.expect("the shop can oversell");
    let race = Script::new(worst.run())?;
    println!("The explorer's worst run, as calls of the gates:\n{race}");
    for _ in 0..100 {
        assert_eq!(race.play(|gates| sell(customer, gates))?, -1);
    }
    println!("The real shop oversold in 100 of 100 plays.\n");

    let refusal = race.play(|gates| sell(mended_customer, gates)).expect_err("one access cannot play three");
    assert_eq!(refusal.kind(), FailureKind::LeftScript);
    println!("The mended code cannot play that run: {refusal}\n");

    // The mended model has no bad run, and the code follows the ones that it has.
    let mended = mended_shop(1).heap([(1, 1)]);
    assert!(mended.explore()?.worst_run()?.is_none());
    for seed in 0..100 {
        let run = mended.run(Random::seeded(seed))?;
        let left = Script::new(&run)?.play(|gates| sell(mended_customer, gates))?;
        assert_eq!(run.cell(1), Some(left.into()));
    }

    let stock = Comparison::new(mended, |end, heap| heap[end.c.as_big()].clone()).runs(1_000);
    let agreement = stock.check(|rng| sell(mended_customer, &Gates::free(rng)).into())?;
    println!("The stock of the mended shop, under the system's scheduler:\n{agreement}");
    Ok(())
}

#[test]
fn the_shop_oversells_until_it_is_mended() -> Result<(), Failure> {
    main()
}
