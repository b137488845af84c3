//! A producer pushes `n` items onto a linked stack, each faulty with probability 1 - p, while a consumer pops one.
//!
//! The build proves that both end, the popped item is good and only good ones stay behind with probability at least pⁿ,
//! for every `n >= 1` and under every fair scheduler. Run with `cargo run --example shared_stack`.

use cqsl::{Error, Random, chpgcl, ratio};

chpgcl! {
    /// A list of good items from `x` on. A node is two cells: its item, and the address of the next node or 0.
    pred items(x: int) {
        if x == 0 { [emp] } else { sup v { sup next { [v > 0] * [x |-> v, next] ** items(next) } } }
    }

    /// The cell `top` points to such a list.
    pred stack(top: int) { sup x { [top |-> x] ** items(x) } }

    total program producer_consumer(top: int, n: int, p: prob)
        // With no item, the consumer would wait for ever.
        where n >= 1
        requires pow(p, n) * [top |-> 0]
        ensures [got > 0] * stack(top)
    {
        ghost pushed, popped := false;
        // Between the first push and the pop, the stack is not empty.
        share sup x { [x != 0 || !pushed || popped] * [top |-> x] ** items(x) } {
            thread ensures [pushed] * [emp] {
                // Each item that is still to come must be good.
                for i in 0..n invariant [i == 0 || pushed] * pow(p, n - i) * [emp] {
                    { node := new(n - i, 0); } [p] { node := new(-1, 0); }
                    // The push hands the node over to the shared stack.
                    atomic { node[1] := <top>; <top> := node; } ghost pushed := true;
                }
            } || thread requires [!popped] * [emp] ensures [got > 0] * [emp] {
                // The pop waits for a node, and owns it from then on.
                await <top> != 0 invariant [!popped] * [emp] { h := <top>; <top> := h[1]; } ghost popped := true;
                got := h[0];
                free(h);
                free(h + 1);
            }
        }
    }
}

const RUNS: u64 = 10_000;

fn main() -> Result<(), Error> {
    // Three items, and an empty stack at address 1.
    let model = producer_consumer(1, 3, ratio(9, 10)).heap([(1, 0)]);

    // Every schedule, for the true value. The bound is tight: a faulty item is either popped or left behind.
    println!("{}\n", model.explore()?);

    let mut good = 0;
    for seed in 0..RUNS {
        let value = model.run(Random::seeded(seed))?.postexpectation()?;
        good += u32::from(value == Some(ratio(1, 1)));
    }
    let frequency = f64::from(good) / RUNS as f64;
    println!("all items are good: proved at least {}, seen in {frequency:.3} of {RUNS} runs", model.bound()?);
    Ok(())
}
