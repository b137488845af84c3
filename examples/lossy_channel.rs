//! A producer, a lossy channel and a consumer, after Fesefeldt, Katoen and Noll (CONCUR 2022).
//!
//! The build proves two bounds on how many of k + 1 messages arrive, for every k and every probability p that one does.
//! `lossy` has the paper's proof: a bound for each set J of those that arrive, which theorems then combine.
//! `lossy_exact` is total: it ends under every fair scheduler, and has the binomial probability itself, with no assumption.
//! Run with `cargo run --example lossy_channel`.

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

    /// At least m messages arrive. The paper assumes that the program ends, which `lossy_exact` proves.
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

    /// The probability of at least m successes in n trials.
    fn binomial(n: int, m: int, p: prob) -> prob decreases n {
        if m <= 0 { 1 } else if n <= 0 { 0 } else {
            p * binomial(n - 1, m - 1, p) + (1 - p) * binomial(n - 1, m, p)
        }
    }

    pred message(a: int) { max([a |-> 1], [a |-> 2]) }

    /// The slots above `made` hold a message. Those above `sent` hold it, or -1 if it was lost.
    pred progress(z1: int, z2: int, k: int, made: int, sent: int, arrive: set) {
        star i in 0..=k { if i > made { message(z1 + i) } else { [z1 + i |-> 0] } }
        ** star i in 0..=k {
            if i <= sent { [z2 + i |-> 0] } else if i in arrive { message(z2 + i) } else { [z2 + i |-> -1] }
        }
    }

    /// The same code. Ghost variables say how far each thread has come, and the invariant carries the chance from there.
    total program lossy_exact(k: int, z1: int, z2: int, p: prob) for (m: int)
        where k >= 0
        requires binomial(k + 1, m, p) * zeros(z1, k) ** zeros(z2, k)
        ensures [l >= m]
    {
        l := 0;
        y1, y2, y3 := k;
        // The slots above these are produced, decided, delivered and counted.
        ghost made, flipped, sent, seen := k;
        ghost arrive := set();
        ghost got := 0;
        share binomial(flipped + 1, m - count(arrive, flipped + 1..=k), p)
            * [-1 <= flipped <= sent <= seen <= k && got == count(arrive, seen + 1..=k)]
            * progress(z1, z2, k, made, sent, arrive)
        {
            thread requires [made == y1 <= k] ensures [made < 0] {
                while y1 >= 0 invariant [made == y1 <= k] decreases y1 {
                    { x1 := 1; } [0.5] { x1 := 2; }
                    <z1 + y1> := x1; ghost made := y1 - 1;
                    y1 := y1 - 1;
                }
            } || thread requires [flipped == sent == y2] ensures [sent < 0] {
                while y2 >= 0 invariant [flipped == sent == y2] decreases y2 {
                    x2 := <z1 + y2>;
                    if x2 != 0 {
                        {
                            ghost flipped := y2 - 1; ghost arrive := arrive + set(y2);
                            <z2 + y2> := x2; ghost sent := y2 - 1;
                        } [p] {
                            ghost flipped := y2 - 1; ghost arrive := arrive - set(y2);
                            <z2 + y2> := -1; ghost sent := y2 - 1;
                        }
                        y2 := y2 - 1;
                    }
                }
            } || thread requires [seen == y3 && got == l] ensures [seen < 0 && got == l] {
                while y3 >= 0 invariant [seen == y3 && got == l] decreases y3 {
                    x3 := <z2 + y3>;
                    ghost if x3 != 0 { seen := y3 - 1; got := l + [x3 != -1]; }
                    if x3 != 0 {
                        if x3 != -1 { l := l + 1; }
                        y3 := y3 - 1;
                    }
                }
            }
        }
    }
}

const RUNS: u64 = 2_000;

fn main() -> Result<(), Error> {
    // Three messages, with empty arrays at the addresses 1..=3 and 4..=6.
    let arrays = (1..=6).map(|address| (address, 0));
    let model = lossy(2, 1, 4, ratio(9, 10)).heap(arrays.clone());
    let weighted = lossy_exact(2, 1, 4, ratio(9, 10)).heap(arrays);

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
        println!("l >= {least} ({event}): exactly {exact}, seen in {frequency:.3} of {RUNS} runs");
        println!("    a weighted invariant proves {}", weighted.clone().given("m", least).bound()?);
        print!("    the paper's rules prove {bound}");
        for assumption in theorem.claim().assumptions() {
            print!(", assuming {assumption}");
        }
        println!();
    }
    Ok(())
}
