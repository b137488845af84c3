//! A walk goes down a complete binary tree, and flips a coin at each node.
//!
//! The build proves that it reaches the leftmost leaf with probability at least 1/2 for each level, in a tree of any
//! height. Run with `cargo run --example tree_descent`.

use cqsl::{Error, Random, chpgcl, ratio};

chpgcl! {
    /// A complete tree at `t`. A node is two cells, the addresses of its children, and 0 is the empty tree.
    pred complete(t: int, height: int) {
        if t == 0 { [height == 0] * [emp] } else {
            sup l { sup r { [height > 0] * [t |-> l, r] ** complete(l, height - 1) ** complete(r, height - 1) } }
        }
    }

    /// The code never learns the height, so that is a logical variable.
    total program descend(t: int) for (height: int)
        requires pow(1/2, height) * complete(t, height)
        ensures [rights == 0 && depth == height]
    {
        depth, rights := 0;
        // The number before `**` takes up the nodes that the walk has left behind.
        while t != 0
            invariant [rights == 0] * pow(1/2, height - depth) ** complete(t, height - depth)
            decreases height - depth
        {
            { t := t[0]; } [1/2] { t := t[1]; rights := rights + 1; }
            depth := depth + 1;
        }
    }
}

const HEIGHT: u32 = 3;
const RUNS: u64 = 10_000;

fn main() -> Result<(), Error> {
    // Node i lies at address 2i, and its children are the nodes 2i and 2i + 1. So cell c holds 2c, or 0 in a leaf.
    let nodes = 1_i64 << HEIGHT;
    let cells = (2..2 * nodes).map(|cell| (cell, if cell < nodes { 2 * cell } else { 0 }));
    let model = descend(2).heap(cells).given("height", HEIGHT);

    // The true value, which meets the bound.
    println!("{}\n", model.explore()?);

    let mut leftmost = 0;
    for seed in 0..RUNS {
        let value = model.run(Random::seeded(seed))?.postexpectation()?;
        leftmost += u32::from(value == Some(ratio(1, 1)));
    }
    let frequency = f64::from(leftmost) / RUNS as f64;
    println!("the walk keeps left: proved at least {}, seen in {frequency:.3} of {RUNS} runs", model.bound()?);
    Ok(())
}
