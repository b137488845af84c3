//! Each command takes the mean of a claim, and sets its bound beside it. None of them needs the proof.

use crate::report::report;
use crate::{Output, cqsl, folder, words};
use serde_json::json;

const RETRY: &str = include_str!("../../../book/models/tries.cqsl");

fn call(name: &str, model: &str, line: &str) -> Output {
    let output = cqsl(&folder(name, &[("m.cqsl", model)]), &[&words(line)[..], &["m.cqsl"]].concat());
    assert_eq!(output.status, 0, "{}{}", output.stdout, output.stderr);
    output
}

#[test]
fn explore_finds_the_mean_of_the_claim_unless_another_is_asked() {
    let mean =
        |flags: &str| call("mean-explore", RETRY, &format!("explore --set p=1/4 --json {flags}")).json()["mean"].take();
    let (own, other) = (mean(""), mean("--mean 2*tries"));
    assert_eq!([&own["greatest"], &own["claimed_bound"], &own["limit"]], [&json!("4"), &json!("4"), &json!(null)]);
    assert_eq!([&other["greatest"], &other["claimed_bound"]], [&json!("8"), &json!(null)]);
}

#[test]
fn a_negative_value_of_the_claim_counts_0() {
    let model = "program a() mean x <= 2 { x := 0; { x := x + 4; } [1/2] { x := x - 4; } }";
    assert_eq!(call("mean-negative", model, "explore --json").json()["mean"]["greatest"], "2");
    let low = "program a() mean x <= 0 { x := -4; }";
    assert_eq!(call("mean-negative", low, "run --runs 5 --json").json()["average"]["value"], "0");
    assert!(call("mean-negative", low, "run --runs 5 --mean x").stdout.contains("must not be negative"));
}

#[test]
fn a_mean_with_endless_states_is_cut_off_aloud_and_costs_no_other_value() {
    let model = RETRY.replace("mean tries <=", "mean tries * tries <=");
    let text = call("mean-endless", &model, "explore --set p=1/2").stdout;
    for part in ["wlp: 1\n", "greatest mean: at least", "the claim's mean is incomplete, as the limit of 10000 states"]
    {
        assert!(text.contains(part), "{text}");
    }
}

#[test]
fn a_mean_without_a_value_costs_no_other_value() {
    let found = call("mean-unset", "program a() for (k: int) mean k <= max(0, k) { skip; }", "explore --json").json();
    assert_eq!(found["wlp"], "1");
    assert!(found["mean"]["error"].as_str().unwrap().contains("`k` has not been given a value"));
}

#[test]
fn run_gives_an_interval_around_the_mean() {
    let average = |flags: &str| {
        call("mean-run", RETRY, &format!("run --set p=1/4 --runs 2000 --json {flags}")).json()["average"].take()
    };
    let found = average("");
    let [low, high] = ["low", "high"].map(|end| found["interval"][end].as_f64().unwrap());
    // The deviation is the root of 12, so the width is near 0.5.
    assert!(low < 4.0 && 4.0 < high && (0.4..0.6).contains(&(high - low)), "{found}");
    assert_eq!(found["claimed_bound"], "4");
    assert_eq!(found, average("--reference --cores 1"));
    let cut = average("--max-steps 12");
    assert!(cut["interval"]["high"].is_null() && cut["interval"]["low"].as_f64().unwrap() < low, "{cut}");
}

#[test]
fn run_gives_no_interval_that_it_has_no_ground_for() {
    for (body, runs, cause) in [
        ("{ x := 1; } [1/2] { abort; }", 100, "average: none, as a run that aborts"),
        ("x := 7;", 100, "average: 7\ninterval for the mean: none, as every run counts the same"),
        ("x := uniform(0..9);", 5, "none, as there are fewer than 30 runs"),
    ] {
        let text =
            call("mean-ground", &format!("program a() {{ {body} }}"), &format!("run --mean x --runs {runs}")).stdout;
        assert!(text.contains(cause), "{text}");
    }
}

#[test]
fn the_report_plots_the_bound_of_a_theorem_against_the_greatest_mean() {
    let model =
        format!("{RETRY} theorem loose on retry for (k: int) where p > 0 && k > 0 mean tries <= 30 / p by retry;");
    let flags = ["--theorem", "loose", "--set", "k=1", "--sweep", "p=1/4..=1/2", "--step", "1/4"];
    let (output, page) = report("mean-report", &model, &flags);
    assert_eq!(output.status, 0, "{}", output.stderr);
    for part in ["<th>exact greatest mean</th>", "<td>1/4</td><td>120</td><td>4</td>", "text-anchor=end>200</text>"] {
        assert!(page.contains(part), "no {part} in {page}");
    }
}

fn is_proved(name: &str, model: &str) -> bool {
    cqsl(&folder(name, &[("m.cqsl", model)]), &["check", "m.cqsl", "--solver", "builtin"]).status == 0
}

#[test]
fn many_calls_in_a_row_prove_their_sum_and_no_less() {
    let chain = |bound: &str| {
        let step = "program step() -> n ensures [n >= 0] mean n <= 1/2 { { n := 1; } [1/2] { n := 0; } }";
        format!("{step} program chain() mean c <= {bound} {{ c := 0; {} }}", "x := step(); c := c + 3 * x;".repeat(30))
    };
    assert!(is_proved("mean-calls", &chain("45")) && !is_proved("mean-calls", &chain("44.9")));
}

#[test]
fn many_coins_in_a_loop_that_may_wait_are_not_stuck_unless_they_are() {
    let walk = |least: u8, steps: usize| {
        let step = format!("atomic {{ if {least} < x < n {{ {{ x := x - 1; }} [1/2] {{ x := x + 1; }} }} }}");
        let thread = format!("{{ while 0 < x < n invariant 1 {{ {} }} }}", step.repeat(steps));
        let share = format!("share [0 <= x <= n] decreases x up_to n {{ {thread} || {thread} }}");
        format!("total program walk(x: int, n: int) requires [0 <= x <= n] {{ {share} }}")
    };
    assert!(is_proved("measure-steps", &walk(0, 20)) && !is_proved("measure-steps", &walk(1, 6)));
}
