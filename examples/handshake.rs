//! Two threads agree on a coin flip through one shared cell.
//!
//! The build proves that both end and the reader sees 0 with probability at least 1/2, under every fair scheduler.
//! Claim 2/3 instead and it fails. Run with `cargo run --example handshake`.

use cqsl::{Error, Random, chpgcl, ratio};

chpgcl! {
    /// One thread writes a coin flip to the cell `r`, and the other waits for it.
    total program handshake(r: int)
        // The bound is 1/2 on every heap that has the cell `r`, and 0 on the others.
        requires 1/2 ** [r |-> _]
        ensures [y == 0]
    {
        <r> := -1;
        ghost written := false;
        // The resource invariant. It leaves out 1, so the proof gives up the runs in which 1 is written.
        share if written { [r |-> 0] } else { [r |-> -1] } {
            // Once the writer has finished, the reader cannot be left waiting.
            thread ensures [written] {
                { <r> := 0; ghost written := true; } [1/2] { <r> := 1; }
            } || thread ensures [y == 0] {
                y := <r>;
                while y == -1 invariant max([y == 0], [y == -1]) {
                    y := <r>;
                }
            }
        }
    }
}

const RUNS: u64 = 10_000;

fn main() -> Result<(), Error> {
    // `r` is 1, and the heap has one cell, which holds 7.
    let model = handshake(1).heap([(1, 7)]);
    assert_eq!(model.bound()?, ratio(1, 2));

    let run = model.run(Random::seeded(7))?;
    println!("{}\n\nOne run:\n{}", handshake::claim(), run.trace());

    // Every schedule, for the true value beside the bound.
    println!("Over all schedulers:\n{}\n", model.explore()?);

    let mut zeros = 0;
    for seed in 0..RUNS {
        let run = model.run(Random::seeded(seed))?;
        zeros += u32::from(run.ended() && run.vars().y == 0);
    }
    let frequency = f64::from(zeros) / RUNS as f64;
    println!("y == 0: proved at least {}, seen in {frequency:.3} of {RUNS} runs", model.bound()?);
    Ok(())
}
