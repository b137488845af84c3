//! The shared coin of Aspnes and Herlihy. Each of `n` threads moves one counter up or down by its own coin flips, until
//! it sees the counter `k * n` away from 0, and then decides on that side.
//!
//! The build proves, for every `n` and `k` and under every fair scheduler, that all threads end and say heads with
//! probability at least (k - 1) / 2k. Run with `cargo run --example shared_coin`.

use cqsl::{Error, chpgcl};

chpgcl! {
    // `flips` is the sum of all coins, and `low` the least that the counter can fall to before everybody has read it again.
    // Stage 0 is about to flip, 1 to add, 2 to subtract, 3 to read; 4 has decided, and 5 has been counted.
    total program coin(n: int, k: int) where n >= 1 && k >= 1 requires (k - 1) / (2 * k) ensures [heads == n] {
        c, heads := 0;
        ghost flips := 0; ghost low := -n; ghost won := false;
        share (if won { [low >= k * n] }
                else { [-(k - 1) * n < flips < (k + 1) * n] * (flips + (k - 1) * n) / (2 * k * n) })
            * [flips == c + sum i { [stage == 1] - [stage == 2] } && flips == low + sum i { [stage <= 1] }]
            * [low == c - sum i { [stage == 0 || stage == 2] }]
            * [heads == sum i { [stage == 5] } && all i { stage in 0..=5 && (!late || won) }]
            decreases if won { 0 } else { (k + 1) * n - flips } up_to 2 * k * n
        {
            thread i in 0..n ensures [stage == 5] {
                while d == 0 invariant [d == 0 && stage == 0 || d == 1 && stage == 4] {
                    {
                        ghost {
                            stage := 1;
                            late := won;
                            flips := flips + 1;
                            low := low + 1;
                            won := won || flips >= (k + 1) * n;
                        }
                        c := c + 1; ghost { stage := 3; low := low + 1; }
                    } [1/2] {
                        ghost { stage := 2; late := won; flips := flips - 1; }
                        c := c - 1; ghost stage := 3;
                    }
                    assert [stage == 3];
                    d := if c >= k * n { 1 } else if c <= -k * n { -1 } else { 0 };
                    ghost if d == 0 { stage := 0; low := low - 1; } else { stage := 4; }
                }
                heads := heads + [d == 1]; ghost stage := 5;
            }
        }
    }
}

fn main() -> Result<(), Error> {
    println!("{}\n", coin::claim().sentence());
    for (n, k) in [(2, 2), (2, 4), (3, 2)] {
        // The exact value is for one size, and the proof for all.
        let model = coin(n, k);
        println!("n = {n}, k = {k}: proved at least {}, exactly {}", model.bound()?, model.explore()?.wp()?);
    }
    Ok(())
}
