//! Traces, and the files that commands write and read back.

use crate::{cqsl, folder, models, words};
use serde_json::json;
use std::fs;

fn model(name: &str) -> String {
    fs::read_to_string(models().join(format!("explorer/{name}.cqsl"))).unwrap()
}

#[test]
fn a_mean_changes_neither_the_trace_nor_the_saved_scheduler() {
    let folder = folder("saving-mean", &[("m.cqsl", &model("counter_and_race"))]);
    let found = cqsl(&folder, &words("explore m.cqsl --post [x==2] --mean c --trace --save-schedule s --json")).json();
    assert_eq!((&found["wlp"], &found["worst_run"]["variables"]["x"]), (&json!("0"), &json!("1")));
    assert_eq!(cqsl(&folder, &words("run m.cqsl --schedule s --json")).json()["first_run"]["variables"]["x"], "1");
}

#[test]
fn a_scheduler_is_saved_without_its_counters() {
    let folder = folder("saving-counter", &[("m.cqsl", &model("counter_in_a_loop"))]);
    assert_eq!(cqsl(&folder, &words("explore m.cqsl --save-schedule s")).status, 0);
    assert_eq!(cqsl(&folder, &words("run m.cqsl --schedule s --json")).json()["first_run"]["outcome"], "ended");
}

#[test]
fn traces_are_short_and_tell_starvation_from_a_deadlock() {
    let explore = |rest: &str| cqsl(&models(), &words(&format!("explore explorer/{rest} --trace --json"))).json();
    assert_eq!(explore("early_abort.cqsl --set n=1000")["worst_run"]["steps"], 4);
    assert_eq!(explore("voters.cqsl --set n=20 --post [c>1]")["worst_run"]["steps"], 22);
    assert_eq!(explore("deadlock.cqsl")["stuck_run"]["kind"], "deadlock");
    let stuck = &explore("starving.cqsl --set n=2")["stuck_run"];
    assert_eq!(
        (&stuck["kind"], &stuck["starving"][0], &stuck["starving"][1]),
        (&json!("starvation"), &json!(1), &json!(2))
    );
    assert!(stuck["cycle"].as_array().unwrap().iter().any(|step| step["changes"] == json!(["lock = 1"])), "{stuck}");
}

#[test]
fn no_command_writes_over_a_file_of_the_model() {
    let files = [
        ("m.cqsl", "use \"parts/part.cqsl\"; program p() ensures 1 { abort; }"),
        ("parts/part.cqsl", "fn one() -> int { 1 }"),
        ("host.rs", "cqsl::chpgcl!(include \"m.cqsl\");"),
        ("Cargo.toml", ""),
    ];
    let folder = folder("saving-over", &files);
    let mut targets = vec!["m.cqsl", "./parts/../m.cqsl", "parts/part.cqsl"];
    #[cfg(unix)]
    {
        std::os::unix::fs::symlink("m.cqsl", folder.join("soft")).unwrap();
        fs::hard_link(folder.join("parts/part.cqsl"), folder.join("hard")).unwrap();
        targets.extend(["soft", "hard"]);
    }
    let calls = targets.iter().map(|target| ("m.cqsl", *target)).chain([("host.rs", "host.rs"), ("host.rs", "m.cqsl")]);
    for (file, target) in calls {
        for (command, flag) in [("explore", "--save-schedule"), ("explore", "--save-run"), ("report", "-o")] {
            let output = cqsl(&folder, &[command, file, flag, target]);
            assert!(
                output.status == 2 && output.stderr.contains("holds the model"),
                "{flag} {target}: {}",
                output.stderr
            );
        }
    }
    assert!(files.iter().all(|(path, text)| fs::read_to_string(folder.join(path)).unwrap() == *text));
    assert!(cqsl(&folder, &words("explore m.cqsl --save-schedule s --save-run ./s")).stderr.contains("the same file"));
}

#[test]
fn a_schedule_may_be_large_and_have_space_around_its_lines() {
    let folder = folder("saving-spaces", &[("m.cqsl", &model("counter_and_race"))]);
    cqsl(&folder, &words("explore m.cqsl --post [x==2] --save-schedule all --save-run one"));
    for name in ["all", "one"] {
        let text = fs::read_to_string(folder.join(name)).unwrap();
        let padded = text.replacen('\n', &format!("{}\n", " ".repeat(17 << 20)), 1);
        for variant in [text.replace('\n', " \t\r\n"), format!("\n{}", text.replace('\n', "\n\n    ")), padded] {
            fs::write(folder.join("variant"), variant).unwrap();
            let run = cqsl(&folder, &words("run m.cqsl --schedule variant --json")).json();
            assert_eq!(run["first_run"]["variables"]["x"], "1");
        }
    }
}
