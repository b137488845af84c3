//! An owner deals `n` light or heavy tasks at random onto two linked stacks, while a thief raids one of them: the light
//! one with probability p.
//!
//! The build proves that, with probability at least p, the thief gets no heavy task, the stacks stay sorted and no node
//! leaks, for every `n` and under every scheduler. Run with `cargo run --example work_stealing`.

use cqsl::{Error, Random, chpgcl, ratio};

chpgcl! {
    /// A list of tasks of one kind. A node is two cells: the kind, and the address of the next node or 0.
    pred tasks(x: int, kind: int) {
        if x == 0 { [emp] } else { sup next { [x |-> kind, next] ** tasks(next, kind) } }
    }

    /// Light tasks (1) hang from the cell `pool`, and heavy ones (2) from the cell after it.
    pred stacks(pool: int) { sup x { sup y { [pool |-> x, y] ** tasks(x, 1) ** tasks(y, 2) } } }

    program deal_and_steal(pool: int, n: int, p: prob)
        requires p * [pool |-> 0, 0]
        ensures [loot != 2] * stacks(pool)
    {
        share stacks(pool) {
            thread ensures [emp] {
                i := n;
                while i > 0 invariant [emp] {
                    {
                        node := new(1, 0);
                        atomic { old := <pool>; <node + 1> := old; <pool> := node; }
                    } [1/2] {
                        node := new(2, 0);
                        atomic { old := <pool + 1>; <node + 1> := old; <pool + 1> := node; }
                    }
                    i := i - 1;
                }
            } || thread ensures [loot != 2] * [emp] {
                loot := 0;
                {
                    atomic { h := <pool>; if h != 0 { rest := <h + 1>; <pool> := rest; } }
                } [p] {
                    atomic { h := <pool + 1>; if h != 0 { rest := <h + 1>; <pool + 1> := rest; } }
                }
                // The stolen node is the thief's own, so these steps need no `atomic`.
                if h != 0 { loot := <h>; free(h); free(h + 1); }
            }
        }
    }
}

const RUNS: u64 = 10_000;

fn main() -> Result<(), Error> {
    // Two tasks, and two empty stacks at the addresses 1 and 2.
    let model = deal_and_steal(1, 2, ratio(3, 4)).heap([(1, 0), (2, 0)]);

    // The worst scheduler holds the thief back until a heavy task lies there. The true value is above the bound, as
    // the owner may deal none.
    println!("{}\n", model.explore()?);

    let mut spared = 0;
    for seed in 0..RUNS {
        let value = model.run(Random::seeded(seed))?.postexpectation()?;
        spared += u32::from(value == Some(ratio(1, 1)));
    }
    let frequency = f64::from(spared) / RUNS as f64;
    println!("no heavy task is stolen: proved at least {}, seen in {frequency:.3} of {RUNS} runs", model.bound()?);
    Ok(())
}
