//! `cqsl explore`, `cqsl export`, and replaying with `cqsl run`.

use crate::{cqsl, folder, models, words};
use serde_json::{Value, json};

const RACE: &str = "program race(r: int) ensures [y == 0] {
    thread { { <r> := 0; } [2/3] { <r> := 1; } } || thread { y := <r>; }
}";

#[test]
fn every_row_of_the_table_has_its_value() {
    let table = std::fs::read_to_string(models().join("values.tsv")).unwrap();
    assert!(table.lines().count() > 20);
    for row in table.lines().skip(1) {
        let [model, flags, wlp] = row.split('\t').collect::<Vec<_>>()[..] else { panic!("{row}") };
        let output = cqsl(&models(), &words(&format!("explore {model} {flags} --json")));
        let found = output.json();
        assert_eq!((output.status, &found["complete"], &found["wlp"]), (0, &json!(true), &json!(wlp)), "{row}");
        if model == "explore/lost_update.cqsl" && flags.starts_with("--program guess ") {
            assert!(output.stderr.starts_with("warning: two threads write the same `y`"), "{row}");
        } else if model == "explore/big_numbers.cqsl" {
            assert!(output.stderr.starts_with("warning: a run divides by zero on line 8"), "{row}");
        } else {
            assert_eq!(output.stderr, "", "{row}");
        }
    }
}

#[test]
fn the_bound_is_shown_but_not_called_proved() {
    let output = cqsl(&models(), &words("explore accept/spin_lock.cqsl --set l=1,d=2,p=2/3 --heap 1..=3=0"));
    for part in [
        "wlp: 0.666667 (exactly 2/3)",
        "claimed bound, not checked: 0.444444 (exactly 4/9)",
        "abort: 0",
        "fair schedulers only",
        "lowest free",
    ] {
        assert!(output.stdout.contains(part), "{}", output.stdout);
    }
    assert!(!output.stdout.contains("proved"));
}

#[test]
fn a_limit_gives_bounds_and_no_value() {
    let text = "program walk() { { abort; } [1/4] { skip; } while x >= 0 { { x := x + 1; } [2/3] { x := x - 1; } } }";
    let folder = folder("explore-limit", &[("walk.cqsl", text)]);
    for (flag, limit) in [("--max-states 50", "states"), ("--max-memory 0", "memory")] {
        let output = cqsl(&folder, &words(&format!("explore walk.cqsl --post 0 {flag} --json")));
        let found = output.json();
        assert_eq!((output.status, &found["complete"], &found["wlp"]), (1, &json!(false), &Value::Null));
        assert_eq!(found["limit"], limit);
        // The walk escapes with probability 1/2.
        let bound =
            |side: &str| found["wlp_bounds"][side].as_str().unwrap().parse::<cqsl_runtime::BigRational>().unwrap();
        assert!((bound("lower")..=bound("upper")).contains(&cqsl_runtime::ratio(3, 8)));
    }
    let output = cqsl(&folder, &words("explore walk.cqsl --max-states 50"));
    assert!(output.stdout.contains("incomplete: the limit of 50 states was hit\nwlp: between"), "{}", output.stdout);
    let output = cqsl(&folder, &words("export walk.cqsl --max-states 50 --format drn"));
    assert_eq!((output.status, output.stdout.as_str()), (1, ""));
}

#[test]
fn logical_variables_are_needed_only_by_the_postexpectation() {
    let call = "explore accept/lossy_channel.cqsl --set k=1,z1=1,z2=3,p=9/10 --heap 1..=4=0 --json";
    let output = cqsl(&models(), &words(call));
    assert_eq!(output.status, 2);
    assert!(output.stderr.contains("`J`") && output.stderr.contains("--set"), "{}", output.stderr);
    assert_eq!(cqsl(&models(), &words(&format!("{call} --set J=0..=1"))).json()["wlp"], "81/100");
}

#[test]
fn a_bad_postexpectation_is_named() {
    let folder = folder("explore-post", &[("race.cqsl", RACE)]);
    for (post, status, cause) in [("z", 2, "unknown variable `z`"), ("1 +", 2, "expected"), ("y + 1", 1, "0..=1")] {
        let output = cqsl(&folder, &words(&format!("explore race.cqsl --set r=1 --heap 1=0 --post '{post}'")));
        assert!(output.status == status && output.stderr.contains(cause), "{}", output.stderr);
    }
}

#[test]
fn faults_in_the_proof_alone_do_not_matter() {
    let body = "{ while x < 2 { assert nonsense; share oops { x := x + 1; } } }";
    let (good, bad) = (format!("program a() ensures [x == 2] {body}"), format!("program a() ensures oops {body}"));
    let files = [("good.cqsl", &*good), ("bad.cqsl", &*bad), ("code.cqsl", "program a() ensures 1 { x := y; }")];
    let folder = folder("explore-proof", &files);
    assert_eq!(cqsl(&folder, &words("check good.cqsl")).status, 1);
    assert_eq!(cqsl(&folder, &words("explore good.cqsl --json")).json()["wlp"], "1");
    assert_eq!(cqsl(&folder, &words("run good.cqsl --json")).json()["first_run"]["variables"]["x"], "2");
    assert_eq!(cqsl(&folder, &words("explore bad.cqsl")).status, 1);
    assert_eq!(cqsl(&folder, &words("explore bad.cqsl --post 'x / 4' --json")).json()["wlp"], "1/2");
    assert_eq!(cqsl(&folder, &words("explore code.cqsl")).status, 1);
}

#[test]
fn saved_schedules_replay() {
    let folder = folder("explore-replay", &[("race.cqsl", RACE)]);
    let call = |command: &str, rest: &str| cqsl(&folder, &words(&format!("{command} race.cqsl --set r=1 {rest}")));
    let found = call("explore", "--heap 1=0 --save-schedule all --save-run one --trace --json").json();
    assert_eq!((&found["wlp"], &found["worst_run"]["probability"]), (&json!("2/3"), &json!("1/3")));
    assert_eq!(call("run", "--heap 1=0 --schedule one --trace --json").json()["first_run"], found["worst_run"]);

    let last = |seed| call("run", &format!("--heap 1=0 --schedule all --seed {seed} --json")).json();
    let values: Vec<_> = (0..12).map(|seed| last(seed)["first_run"]["variables"]["y"].clone()).collect();
    assert!(values.contains(&json!("0")) && values.contains(&json!("1")));

    let other = call("run", "--heap 1=5 --schedule all");
    assert!(other.status == 2 && other.stderr.contains("another initial state"), "{}", other.stderr);
    assert_eq!(call("run", "--heap 1=0 --schedule one --runs 2").status, 2);
}

#[test]
fn simulating_under_the_saved_scheduler_gives_the_wlp() {
    let model = models().join("accept/spin_lock.cqsl");
    let folder = folder("explore-simulate", &[("lock.cqsl", &std::fs::read_to_string(model).unwrap())]);
    let instance = "lock.cqsl --set l=1,d=2,p=2/3 --heap 1..=3=0 --json";
    assert_eq!(cqsl(&folder, &words(&format!("explore {instance} --save-schedule worst"))).json()["wlp"], "2/3");
    let runs = cqsl(&folder, &words(&format!("run {instance} --schedule worst --runs 2000"))).json();
    let [low, high] = ["low", "high"].map(|side| runs["interval"][side].as_f64().unwrap());
    assert!(runs["scheduler"] == "saved" && (low..high).contains(&(2.0 / 3.0)) && high - low < 0.1, "{runs}");
}

#[test]
fn both_formats_are_exported() {
    let folder = folder("explore-export", &[("race.cqsl", RACE)]);
    for (format, part) in [("drn", "@type: MDP"), ("dot", "digraph")] {
        let output = cqsl(&folder, &words(&format!("export race.cqsl --set r=1 --heap 1=0 --format {format}")));
        assert!(
            output.status == 0 && output.stdout.contains(part) && output.stdout.contains("2/3"),
            "{}",
            output.stdout
        );
    }
}

#[test]
fn pasted_threads_get_a_warning_from_every_command() {
    let folder = folder("pasted_threads", &[("a.cqsl", "program p() { { x := 1; } || { x := 2; } }")]);
    for command in
        ["check a.cqsl", "run a.cqsl", "explore a.cqsl --post [x==1]", "export a.cqsl --post [x==1] --format dot"]
    {
        let output = cqsl(&folder, &words(command));
        assert_eq!(output.status, 0, "{command}: {}", output.stderr);
        assert_eq!(output.stderr.matches("two threads write the same `x`").count(), 1, "{command}");
    }
}
