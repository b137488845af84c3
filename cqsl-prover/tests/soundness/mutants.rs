//! Whatever is still proved after a small change to an accepted model holds in the explorer.

use crate::claims::{Finding, claims};
use crate::mutate::{mutate, text, tokens};
use crate::random::Random;
use crate::states::promising;
use crate::{proved_within, seeds};
use cqsl_prover::parse_text;
use cqsl_runtime::tree::Module;
use std::collections::BTreeSet;
use std::fs;

/// Most mutants are false, and a failure costs all that it is allowed. But some models need more than others.
const BUDGETS: [u64; 8] = [60_000, 60_000, 60_000, 60_000, 60_000, 200_000, 200_000, 1_000_000];
const STATES_PER_CLAIM: usize = 3;

/// The models of shared variables, ghost state, weights and families.
const SHARING: &str = "family_fill greatest hash_threads lock_calls lossy_binomial n_increments peterson random_counter
    two_increments two_slots value_at_the_fork votes weight_and_own";

/// The name and the tokens of each accepted model.
fn models() -> Vec<(String, Vec<String>)> {
    let folder = fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../tests/models/accept")).unwrap();
    let paths: BTreeSet<_> = folder.map(|entry| entry.unwrap().path()).collect();
    let models = paths.iter().filter(|path| path.extension().is_some_and(|extension| extension == "cqsl"));
    models
        .map(|path| (path.file_name().unwrap().display().to_string(), tokens(&fs::read_to_string(path).unwrap())))
        .collect()
}

/// The model with one more change that the parser accepts.
fn mutant(random: &mut Random, model: &[String]) -> Option<(Vec<String>, std::sync::Arc<Module>)> {
    (0..2000).find_map(|_| {
        let mut changed = model.to_vec();
        mutate(random, &mut changed);
        let parsed = (changed != model).then(|| parse_text(&text(&changed)))?;
        parsed.diagnostics.is_empty().then_some((changed, parsed.module))
    })
}

#[test]
#[ignore = "takes over a minute, so `.ci/run` runs it"]
fn mutants_that_are_proved_hold() {
    let models = models();
    check_mutants(&models, models.len() as u64 * 3 / 2, &BUDGETS);
}

#[test]
fn mutants_of_total_programs_hold() {
    let mut models = models();
    models.retain(|(_, tokens)| tokens.windows(2).any(|pair| pair == ["total", "program"]));
    check_mutants(&models, 28, &[60_000, 60_000, 200_000]);
}

#[test]
fn mutants_with_a_mean_hold() {
    let mut models = models();
    // The advice on a mutant of `coupons` takes seconds, so it has its turn only among all models.
    models.retain(|(name, tokens)| name != "coupons.cqsl" && tokens.iter().any(|token| token == "mean"));
    check_mutants(&models, 20, &[60_000, 60_000, 200_000]);
}

#[test]
fn mutants_that_share_state_hold() {
    let mut models = models();
    models.retain(|(name, _)| SHARING.split_whitespace().any(|stem| *name == format!("{stem}.cqsl")));
    assert_eq!(models.len(), SHARING.split_whitespace().count());
    // The largest is what `lossy_binomial` needs.
    check_mutants(&models, 39, &[60_000, 60_000, 60_000, 60_000, 60_000, 60_000, 300_000, 2_000_000]);
}

fn check_mutants(models: &[(String, Vec<String>)], quick: u64, budgets: &[u64]) {
    let (seeds, mut proved, mut checked, mut covered) = (seeds(quick), 0, 0, BTreeSet::new());
    for seed in seeds.clone() {
        let (random, (name, model)) = (&mut Random(seed), &models[seed as usize % models.len()]);
        let once = mutant(random, model).unwrap_or_else(|| panic!("seed {seed}: no mutant of {name} is well typed"));
        let (changed, module) = if random.one_in(4) { mutant(random, &once.0).unwrap_or(once) } else { once };
        let Some(module) = proved_within(module, random.pick(budgets)) else { continue };
        let (source, mut holds) = (text(&changed), false);
        for claim in claims(&module) {
            for (state, bound) in promising(random, &source, &claim, STATES_PER_CLAIM) {
                match claim.check(&state, &bound) {
                    Finding::False(reason) => {
                        panic!("seed {seed}: a mutant of {name} is proved, but {reason}\n{source}")
                    }
                    Finding::Holds => holds = true,
                    Finding::Open | Finding::NoValue(_) => {}
                }
            }
        }
        (proved, checked) = (proved + 1, checked + u64::from(holds));
        covered.extend(holds.then_some(name));
    }
    let count = seeds.end - seeds.start;
    println!(
        "{count} mutants: {proved} proved, {checked} of them checked, from {} of {} models",
        covered.len(),
        models.len()
    );
    assert!(checked >= count / 16 && checked >= proved * 2 / 3);
}
