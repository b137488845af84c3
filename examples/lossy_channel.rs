//! A producer, a lossy channel and a consumer, after Fesefeldt, Katoen and Noll (CONCUR 2022).
//!
//! The build proves a bound for every number k + 1 of messages, every probability p that one arrives, and every set J of
//! those that do. Theorems then combine these bounds. Run with `cargo run --example lossy_channel`.

use cqsl::{Error, Random, chpgcl, ratio};

chpgcl! {
    /// The probability that of the slots 0..=y exactly those in J arrive.
    fn pattern(y: int, p: prob, J: set) -> prob {
        pow(p, count(J, 0..=y)) * pow(1 - p, y + 1 - count(J, 0..=y))
    }

    /// The two arrays. 0 is an empty slot, 1 and 2 are messages, and -1 marks a lost one.
    pred buffers(z1: int, z2: int, k: int, J: set) {
        star i in 0..=k { max([z1 + i |-> 0], [z1 + i |-> 1], [z1 + i |-> 2]) }
        ** star i in 0..=k {
            if i in J { max([z2 + i |-> 0], [z2 + i |-> 1], [z2 + i |-> 2]) }
            else { max([z2 + i |-> 0], [z2 + i |-> -1]) }
        }
    }

    /// Sends k + 1 messages through the arrays at `z1` and `z2`, and counts in `l` those that arrive.
    program lossy(k: int, z1: int, z2: int, p: prob) for (J: set)
        where k >= 0
        resource buffers(z1, z2, k, J)
        requires pattern(k, p, J)
        ensures [l == count(J, 0..=k)]
    {
        l := 0;
        y1, y2, y3 := k;
        thread {
            // The producer fills the first array.
            while y1 >= 0 invariant [y1 <= k] {
                { x1 := 1; } [0.5] { x1 := 2; }
                <z1 + y1> := x1;
                y1 := y1 - 1;
            }
        } || thread {
            // The channel waits for each message, and passes it on with probability p.
            while y2 >= 0 invariant [0 <= y2 <= k] * pattern(y2, p, J) + [y2 < 0] {
                x2 := <z1 + y2>;
                if x2 != 0 {
                    { <z2 + y2> := x2; } [p] { <z2 + y2> := -1; }
                    y2 := y2 - 1;
                }
            }
        } || thread ensures [l == count(J, 0..=k)] {
            // The consumer waits for each slot of the second array.
            while y3 >= 0
                invariant [0 <= y3 <= k] * [l == count(J, y3 + 1..=k)] + [y3 < 0] * [l == count(J, 0..=k)]
            {
                x3 := <z2 + y3>;
                if x3 != 0 {
                    if x3 != -1 { l := l + 1; }
                    y3 := y3 - 1;
                }
            }
        }
    }

    pred zeros(z: int, k: int) { star i in 0..=k { [z + i |-> 0] } }

    /// From empty buffers, all k + 1 messages arrive.
    theorem all_arrive on lossy
        where k >= 0
        requires pow(p, k + 1) * zeros(z1, k) ** zeros(z2, k)
        ensures [l == k + 1]
        by share(lossy(J = 0..=k));

    fn tail(m: int, k: int, p: prob) -> real
        ensures result >= 0
        decreases k + 1 - m
    {
        if m > k + 1 { 0 } else { pow(p, m) * pow(1 - p, k + 1 - m) + tail(m + 1, k, p) }
    }

    /// At least m messages arrive.
    #[assume(fair_termination)]
    theorem at_least on lossy for (m: int)
        where k >= 0 && m >= 0
        requires tail(m, k, p) * zeros(z1, k) ** zeros(z2, k)
        ensures [m <= l <= k + 1]
        decreases k + 1 - m
        by if m > k + 1 { zero } else { superlin(1, share(lossy(J = 0..m)), at_least(m = m + 1)) };

    /// At least half of the messages arrive.
    #[assume(fair_termination)]
    theorem half on lossy
        where k >= 0
        requires tail(div(k + 2, 2), k, p) * zeros(z1, k) ** zeros(z2, k)
        ensures [(k + 1) / 2 <= l <= k + 1]
        by at_least(m = div(k + 2, 2));
}

const RUNS: u64 = 2_000;

fn main() -> Result<(), Error> {
    // Three messages, with empty arrays at the addresses 1..=3 and 4..=6.
    let model = lossy(2, 1, 4, ratio(9, 10)).heap((1..=6).map(|address| (address, 0)));

    let mut arrived = Vec::new();
    for seed in 0..RUNS {
        let run = model.run(Random::seeded(seed))?;
        arrived.extend(run.ended().then(|| run.vars().l));
    }

    // The program's own claim has the logical variable J.
    println!("exactly the slots 0 and 2 arrive: proved at least {}", model.clone().given("J", [0, 2]).bound()?);

    for (event, theorem, least) in [("all", all_arrive(), 3), ("half", half(), 2), ("one", at_least(1), 1)] {
        let frequency = arrived.iter().filter(|count| **count >= least).count() as f64 / RUNS as f64;
        let bound = model.bound_of(&theorem)?;
        let exact = model.explorer().theorem(&theorem).explore()?.wlp()?;
        print!(
            "l >= {least} ({event}): exactly {exact}, seen in {frequency:.3} of {RUNS} runs, proved at least {bound}"
        );
        for assumption in theorem.claim().assumptions() {
            print!(", assuming {assumption}");
        }
        println!();
    }
    Ok(())
}
