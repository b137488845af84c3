//! Each change that the recipes suggest does what the page says.

use crate::book::{book, read};
use crate::{cqsl, folder};

/// A recipe, its edits as `old => new`, and what the errors then say. No error means that it is proved.
type Change = (&'static str, &'static [&'static str], &'static [&'static str]);

const REFUTED: &str = "error[refuted]";
const PAUSE: &str = "millis += timeout; => millis += timeout + 10;";
const BUSIER: &str = "busy < 1/2 => busy < 1";
const TRIPLE: &str = "2 * delay => 3 * delay";
const FIVE_NINES: &str = "at_least(replicas, quorum, up) => 0.99999";
const PUSH_LATER: &str = "await queued < capacity { => await queued < capacity; atomic {";
const PRODUCERS: &str =
    "thread { for _ in 0..jobs { await queued < capacity => thread _ in 0..jobs { await queued < capacity";
const NO_LOOP: &str = "} } || => } ||";
const RATE: &str = "(lines: int) => (lines: int, rate: prob)";
const KEEP: &str = "ticket := uniform(0..seen); if ticket == 0 { kept := seen; } => { kept += 1; } [rate] { skip; }";
const ONE_SERVER: &str = "&& second < busy => ";

#[rustfmt::skip]
const CHANGES: &[Change] = &[
    ("timeout", &["requires 1 - pow(1 - p, tries) => where tries == 3 && p >= 0.9 requires 0.999"], &[]),
    ("timeout", &["requires 1 - pow(1 - p, tries) => where tries == 2 && p >= 0.9 requires 0.999"], &["is 99/100,"]),
    ("timeout", &[PAUSE], &[REFUTED, "the true value is", "the greatest mean is"]),
    ("timeout", &[PAUSE, "* timeout => * (timeout + 10)", "timeout / p => (timeout + 10) / p"], &[]),
    ("backoff", &[BUSIER], &[REFUTED]),
    ("backoff", &[BUSIER, "base * busy / (1 - 2 * busy) => cap * busy / (1 - busy)"], &[]),
    ("backoff", &["slept += delay; => nap := uniform(0..=delay); slept += nap;", "2 * busy) => 2 * busy) / 2"], &[]),
    ("backoff", &[TRIPLE], &[REFUTED]),
    ("backoff", &[TRIPLE, "1/2 => 1/3", "2 * busy => 3 * busy"], &[]),
    ("hedge", &["await answered || late; => "], &["the greatest mean is 2,", "failed: 1 error"]),
    ("hedge", &["answered || late => late"], &["thread 2 is stuck"]),
    ("hedge", &["prob) => prob, also: prob)", "skip; } [slow] => skip; } [also]", "* slow => * also"], &[]),
    ("quorum", &["replicas >= 0 => replicas == 5 && quorum == 3 && up == 0.99", FIVE_NINES], &[]),
    ("quorum", &["replicas >= 0 => replicas == 3 && quorum == 2 && up == 0.99", FIVE_NINES], &["is 499851/500000,"]),
    ("quorum", &["acks += 1; => seen := acks; acks := seen + 1;"], &[REFUTED, "replicas = 2,"]),
    ("counter", &["acquire(lock); seen := hits; => seen := hits; acquire(lock);"], &[REFUTED, "workers = 2,"]),
    ("counter", &["acquire(lock); => ", "release(lock); => "], &[REFUTED, "workers = 2,"]),
    ("counter", &["release(lock); => "], &[REFUTED, "workers = 1,"]),
    ("counter", &["acquire(lock); => atomic {", "release(lock); => }"], &[]),
    ("queue", &["capacity >= 1 => capacity >= 0"], &["thread 1 is stuck", "thread 2 is stuck"]),
    ("queue", &["await queued < => if queued <"], &["thread 2 is stuck"]),
    ("queue", &[PUSH_LATER], &[]),
    ("queue", &[PRODUCERS, NO_LOOP], &[]),
    ("queue", &[PRODUCERS, NO_LOOP, PUSH_LATER], &[REFUTED, "peak = 2"]),
    ("sample", &["0..seen => 0..=seen"], &["lines = 1, line = 1, the true value is 1/2,"]),
    ("sample", &[RATE, KEEP, "requires 1 / lines ensures [kept == line] => mean kept <= lines * rate"], &[]),
    ("sample", &[RATE, KEEP, "1 / lines => 1 - pow(1 - rate, lines)", "kept == line => kept > 0"], &[]),
    ("balance", &[ONE_SERVER], &[REFUTED]),
    ("balance", &[ONE_SERVER, "pow(busy / servers, 2) => busy / servers"], &[]),
    ("balance", &["mean delayed <= requests * => requires pow(1 -", "2) => 2), requests) ensures [delayed == 0]"], &[]),
    ("leader", &["atomic { => ", "true; } => true;"], &[REFUTED, "leaders = 2", "failed: 2 errors"]),
    ("split_vote", &["window >= 2 => window >= 10", "window / (window - 1) => 1.12"], &[]),
    ("split_vote", &["window / (window - 1) => ?"], &["`1 / (1 - 1 / window)`"]),
];

#[test]
#[ignore = "infers many proofs, so `.ci/run` runs it beside the other tests"]
fn each_suggested_change_has_its_stated_result() {
    for (recipe, edits, errors) in CHANGES {
        // On one line, so that the edits do not depend on the layout.
        let source = read(&book(&format!("models/bare_recipe_{recipe}.cqsl")));
        let mut model = source.split_whitespace().collect::<Vec<_>>().join(" ");
        for (old, new) in edits.iter().map(|edit| edit.split_once(" => ").unwrap()) {
            assert_eq!(model.matches(old).count(), 1, "`{old}` in {model}");
            model = model.replace(old, new);
        }
        let output =
            cqsl(&folder("recipes", &[("changed.cqsl", &model)]), &["check", "--solver", "builtin", "changed.cqsl"]);
        let printed = output.stderr + &output.stdout;
        assert_eq!(output.status, i32::from(!errors.is_empty()), "{model}\n{printed}");
        for error in *errors {
            assert!(printed.contains(error), "no `{error}` for {model}\n{printed}");
        }
    }
}
