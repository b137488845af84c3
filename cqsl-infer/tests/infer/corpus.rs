//! The models of tests/models/inferred, as they are and after changes that must not matter.

use crate::rewrite::{renamed, stronger, swapped};
use crate::{infer, is_proved};
use cqsl_infer::Effort;
use std::fs;
use std::path::Path;

/// Those that lose their proof when their variables are renamed.
const NEED_THEIR_NAMES: [&str; 0] = [];
/// Those that lose it when the sides of their coins are swapped.
const NEED_THEIR_SIDES: [&str; 0] = [];
/// Those whose stronger claim fails, but with no run that shows it false.
const FAIL_UNREFUTED: [&str; 13] = [
    "any_slot",
    "approximate_counter",
    "backoff_sleep",
    "buffer_overrun",
    "equal_grid_family",
    "exist_geoar",
    "faulty_collector",
    "inbox_zero",
    "link_flapping",
    "parallel_fill",
    "queue_overflow",
    "spin_lock",
    "two_sixes_running",
];

/// A model with a line that starts so has no stronger claim that must fail.
const NOT_TIGHT: [&str; 2] = ["// Loose", "// Certain"];

/// The name and the text of each.
fn models() -> Vec<(String, String)> {
    let (mut pending, mut models) =
        (vec![Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/models/inferred")], vec![]);
    while let Some(path) = pending.pop() {
        if path.is_dir() {
            pending.extend(path.read_dir().unwrap().map(|entry| entry.unwrap().path()));
        } else if path.extension().is_some_and(|extension| extension == "cqsl") {
            models.push((path.file_stem().unwrap().display().to_string(), fs::read_to_string(path).unwrap()));
        }
    }
    models.sort();
    models
}

/// A model's name decides whether it is among the one in so many, so a new model changes no other's turn. A campaign takes all.
fn sample(one_in: usize) -> Vec<(String, String)> {
    let one_in = if std::env::var_os("CQSL_SEEDS").is_some() { 1 } else { one_in };
    models().into_iter().filter(|model| model.0.bytes().map(usize::from).sum::<usize>() % one_in == 0).collect()
}

/// `passes` gives `None` for a model that it does not apply to.
#[track_caller]
fn all_pass(models: &[(String, String)], but: &[&str], passes: impl Fn(&str) -> Option<bool>) {
    let tried = models.iter().filter(|model| !but.contains(&model.0.as_str()));
    let verdicts: Vec<_> = tried.filter_map(|(name, source)| Some((name, passes(source)?))).collect();
    let failed: Vec<_> = verdicts.iter().filter(|verdict| !verdict.1).map(|verdict| verdict.0).collect();
    assert!(failed.is_empty(), "of {} models, these fail: {failed:?}", verdicts.len());
    assert!(verdicts.len() > models.len() / 4, "only {} of {} models were tried", verdicts.len(), models.len());
}

#[test]
fn every_model_is_proved() {
    all_pass(&sample(6), &[], |source| Some(is_proved(source)));
}

#[test]
fn what_is_written_down_is_proved_as_it_stands() {
    all_pass(&sample(15), &[], |source| {
        let found = infer(source, Effort::Readable);
        let text = found.annotated.as_ref().map_or(source.to_owned(), |annotated| annotated.parsed.text());
        Some(found.report.proved() && infer(&text, Effort::None).report.proved())
    });
}

#[test]
fn a_tight_claim_fails_when_it_is_a_little_stronger() {
    stronger_claims_fail(sample(6));
}

#[test]
#[ignore = "takes most of a minute, so `.ci/run` runs it"]
fn more_tight_claims_fail_when_they_are_a_little_stronger() {
    stronger_claims_fail(sample(2));
}

fn stronger_claims_fail(models: Vec<(String, String)>) {
    let stronger = |source: &str| {
        let is_tight = !source.lines().any(|line| NOT_TIGHT.iter().any(|mark| line.starts_with(mark)));
        stronger(source).filter(|_| is_tight).map(|stronger| infer(&stronger, Effort::Proof).report)
    };
    // A refutation shows that the model is tight, and that its proof is not just lost to the new form.
    all_pass(&models, &FAIL_UNREFUTED, |source| {
        stronger(source).map(|report| !report.proved() && format!("{:?}", report.diagnostics).contains("is false"))
    });
    let unrefuted: Vec<_> = models.into_iter().filter(|model| FAIL_UNREFUTED.contains(&model.0.as_str())).collect();
    all_pass(&unrefuted, &[], |source| stronger(source).map(|report| !report.proved()));
}

#[test]
fn the_names_of_variables_do_not_matter() {
    all_pass(&sample(11), &NEED_THEIR_NAMES, |source| Some(is_proved(&renamed(source))));
}

#[test]
fn the_order_of_the_sides_of_a_coin_does_not_matter() {
    all_pass(&sample(7), &NEED_THEIR_SIDES, |source| swapped(source).map(|swapped| is_proved(&swapped)));
}
