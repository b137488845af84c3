//! An owner deals `n` light or heavy tasks at random onto two linked stacks, while a thief raids one of them: the light
//! one with probability p.
//!
//! The build proves that, with probability at least p, both end, the thief gets no heavy task, the stacks stay sorted
//! and no node leaks, for every `n` and under every fair scheduler. Run with `cargo run --example work_stealing`.

use cqsl::{Error, Random, chpgcl, ratio};

chpgcl! {
    const LIGHT: int = 1;
    const HEAVY: int = 2;

    /// A list of tasks of one kind. A node is two cells: the kind, and the address of the next node or 0.
    pred tasks(x: int, kind: int) {
        if x == 0 { [emp] } else { sup next { [x |-> kind, next] ** tasks(next, kind) } }
    }

    /// Light tasks hang from the cell `pool`, and heavy ones from the cell after it.
    pred stacks(pool: int) { sup x { sup y { [pool |-> x, y] ** tasks(x, LIGHT) ** tasks(y, HEAVY) } } }

    /// It claims nothing, so it is proved where it is called.
    program push(top: int, kind: int) {
        node := new(kind, 0);
        atomic { node[1] := <top>; <top> := node; }
    }

    /// Gives back 0 if the stack is empty.
    program pop(top: int) -> node {
        atomic { node := <top>; if node != 0 { <top> := node[1]; } }
    }

    total program deal_and_steal(pool: int, n: int, p: prob)
        requires p * [pool |-> 0, 0]
        ensures [loot != HEAVY] * stacks(pool)
    {
        share stacks(pool) {
            thread ensures [emp] {
                for i in 0..n invariant [emp] {
                    { push(pool, LIGHT); } [1/2] { push(pool + 1, HEAVY); }
                }
            } || thread ensures [loot != HEAVY] * [emp] {
                loot := 0;
                { h := pop(pool); } [p] { h := pop(pool + 1); }
                // The stolen node is the thief's own, so these steps need no `atomic`.
                if h != 0 { loot := h[0]; free(h); free(h + 1); }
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
