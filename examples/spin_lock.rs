//! A spin lock guards two cells that must stay equal, and each of two workers botches its update with probability 1 - p.
//!
//! The build proves that both get through and the cells end equal with probability at least p², under every fair
//! scheduler. Run with `cargo run --example spin_lock`.

use cqsl::{Error, Random, chpgcl, ratio};

chpgcl! {
    use std::lock;

    /// Either the lock `l` is taken, or it is free and owns two equal cells at `d`.
    pred guarded(l: int, d: int, taken: bool) { if taken { locked(l) } else { unlocked(l) ** sup v { [d |-> v, v] } } }

    /// One worker adds 1 to both cells, and the other doubles them.
    total program two_workers(l: int, d: int, p: prob)
        requires p * p * unlocked(l) ** [d |-> 0, 0]
        ensures guarded(l, d, false)
    {
        // Who holds the lock. A worker that waits or has finished does not, so the other cannot wait for ever.
        ghost first, second := false;
        share [!(first && second)] * guarded(l, d, first || second) {
            thread ensures [!first] * [emp] {
                // The assertion is what is known while it waits. Whoever takes the lock owns the two cells.
                assert [!first] * p * [emp];
                acquire(l); ghost first := true;
                d[0] := d[0] + 1;
                { d[1] := d[0]; } [p] { skip; }
                // Releasing hands the cells back, so they must be equal again.
                release(l); ghost first := false;
            } || thread ensures [!second] * [emp] {
                assert [!second] * p * [emp];
                acquire(l); ghost second := true;
                d[1] := 2 * d[1];
                { d[0] := d[1]; } [p] { skip; }
                release(l); ghost second := false;
            }
        }
    }
}

const RUNS: u64 = 10_000;

fn main() -> Result<(), Error> {
    // The lock is at address 1, and the pair at 2 and 3.
    let model = two_workers(1, 2, ratio(9, 10)).heap([(1, 0), (2, 0), (3, 0)]);

    // Every schedule, for the true value. It is above the bound, as a botched update can leave the cells equal.
    let found = model.explore()?;
    println!("{found}\n");
    if let Some(worst) = found.worst_run()? {
        println!("The likeliest bad run under the worst scheduler:\n{worst}\n");
    }

    let mut equal = 0;
    for seed in 0..RUNS {
        // The value of `ensures` on the final state.
        let value = model.run(Random::seeded(seed))?.postexpectation()?;
        equal += u32::from(value == Some(ratio(1, 1)));
    }
    let frequency = f64::from(equal) / RUNS as f64;
    println!("the cells end equal: proved at least {}, seen in {frequency:.3} of {RUNS} runs", model.bound()?);
    Ok(())
}
