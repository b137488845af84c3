//! The verdict on each model of `tests/models`.

use crate::{Output, cqsl, models};
use std::fs;

/// Checks every model of a group, as it stands, and reports all that fall short.
fn each_model(group: &str, holds: impl Fn(&str, &Output) -> bool) {
    let files = fs::read_dir(models().join(group)).unwrap();
    let mut paths: Vec<_> = files.map(|file| format!("{group}/{}", file.unwrap().file_name().display())).collect();

    paths.sort();
    assert!(!paths.is_empty());
    let shortfall = |path: &String| {
        let output = cqsl(&models(), &["check", path, "--json", "--no-infer"]);
        let text = fs::read_to_string(models().join(path)).unwrap();
        (!holds(&text, &output)).then(|| format!("{path}: status {}, {:#}\n", output.status, output.json()["errors"]))
    };
    let shortfalls: String = paths.iter().filter_map(shortfall).collect();
    assert!(shortfalls.is_empty(), "{shortfalls}");
}

#[test]
fn valid_proofs_are_proved() {
    each_model("accept", |_, output| {
        let json = output.json();
        let has_some = |key| !json[key].as_array().unwrap().is_empty();
        output.status == 0 && json["verdict"] == "proved" && has_some("claims") && has_some("obligations")
    });
}

#[test]
fn invalid_proofs_fail_on_the_marked_line() {
    each_model("reject", |text, output| {
        let (before, after) = text.split_once("//~").unwrap();
        // `//~?` allows any line.
        let line = (!after.starts_with('?')).then(|| before.matches('\n').count() + 1);
        let after = after.trim_start_matches('?');
        let kinds: Vec<_> = after.split_whitespace().next().unwrap().split('|').collect();
        let json = output.json();
        let mut errors = json["errors"].as_array().unwrap().iter();
        let marked = errors.any(|error| {
            line.is_none_or(|line| error["line"] == line) && kinds.contains(&error["kind"].as_str().unwrap())
        });
        let mut refuted = json["errors"].as_array().unwrap().iter().filter(|error| error["kind"] == "refuted");
        let shown = refuted.all(|error| error["counterexample"].is_object());
        output.status == 1 && json["verdict"] == "failed" && marked && shown
    });
}

#[test]
fn programs_without_claims_pass_and_prove_nothing() {
    each_model("explore", |_, output| output.status == 0 && output.json()["claims"] == serde_json::json!([]));
}
