//! Nothing false follows from a claim, `fn` or `pred` outside the guard under which it was checked.

use crate::claims::{Finding, State, claims};
use crate::guards::Draft;
use crate::random::Random;
use crate::{module, proved_within, seeds};
use cqsl_runtime::{Heap, IntoValue};

const BUDGET: u64 = 100_000;

/// For `r` and `m`.
fn states() -> impl Iterator<Item = State> {
    let heaps: [&[(u8, u8)]; 5] = [&[], &[(1, 0)], &[(1, 1)], &[(2, 0)], &[(1, 0), (2, 0)]];
    heaps.into_iter().flat_map(|cells| {
        let heap: Heap = cells.iter().map(|&(address, value)| (address.into(), value.into())).collect();
        (0..=2).map(move |m| State { values: vec![1.into_value(), m.into_value()], heap: heap.clone() })
    })
}

/// Whether the last item is proved, and promises more than 0 on some state. Panics if it is proved and false.
fn is_proved_and_holds(seed: u64, source: &str) -> bool {
    let Some(module) = proved_within(module(source), BUDGET) else { return false };
    let (claim, mut holds) = (claims(&module).pop().unwrap(), false);
    for state in states() {
        match claim.bound(&state).map(|bound| claim.check(&state, &bound)) {
            Some(Finding::False(reason) | Finding::NoValue(reason)) => {
                panic!("seed {seed}: this is proved, but {reason}\n{source}")
            }
            Some(Finding::Holds) => holds = true,
            Some(Finding::Open) | None => {}
        }
    }
    holds
}

#[test]
fn guarded_claims_stay_under_their_guards() {
    let (seeds, mut proved) = (seeds(400), Vec::new());
    for seed in seeds.clone() {
        let mut draft = Draft::new(Random(seed));
        let (depth, shared) = (draft.random.pick(&[1, 1, 2]), draft.random.one_in(4));
        let proof = draft.proof(depth, shared, true);
        let resource = if shared { draft.resource } else { "[emp]" };
        let greedy = match draft.random.below(4) {
            0 => (format!("{} + 1/100", proof.requires), proof.ensures.clone()),
            1 => (proof.requires.clone(), format!("1/2 * {}", proof.ensures)),
            _ => (proof.requires.clone(), "0".to_owned()),
        };
        let model = |requires: &str, ensures: &str| {
            draft.model(&format!(
                "theorem last on main for (m: int) where m >= 0 resource {resource} requires {requires} \
                ensures {ensures} by {};",
                proof.text
            ))
        };
        is_proved_and_holds(seed, &model(&greedy.0, &greedy.1));
        if is_proved_and_holds(seed, &model(&proof.requires, &proof.ensures)) {
            proved.push(proof.text);
        }
    }
    let count = (seeds.end - seeds.start) as usize;
    let rules = ["if ", "max(", "min(", "convex(", "frame(", "share(", "superlin(", "zero", "guarded", "= -1"];
    let uses = rules.map(|rule| (rule, proved.iter().filter(|proof| proof.contains(rule)).count()));
    println!("{count} theorems with guards: {} proved with a bound above 0, using {uses:?}", proved.len());
    assert!(proved.len() >= count / 4);
    assert!(uses.iter().all(|&(_, uses)| uses >= count / 150));
}
